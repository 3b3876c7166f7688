"""The steps of the flows, and the Prefect tasks that wrap them."""
