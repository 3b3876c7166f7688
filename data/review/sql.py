"""SQL over Arrow tables, so that no case is ever handled row by row."""

import duckdb
import pyarrow as pa


def select(sql: str, **tables: object) -> pa.Table:
    """`tables` are Arrow tables or streams, by their names in the query."""
    with duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 2}) as connection:
        for name, table in tables.items():
            connection.register(name, table)
        return connection.sql(sql).to_arrow_table()
