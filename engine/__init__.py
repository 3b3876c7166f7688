"""The mathematics, on arrays and frozen dataclasses: no files, no network, no Prefect."""
