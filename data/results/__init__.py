"""The output folder: Parquet as the record, and DuckDB to ask it."""
