"""The tables of what happens to a run after it is stored. Their rows are only ever added."""

from datetime import datetime

import pyarrow as pa

from data.results.schema import columns

# The `approved` schema of the database reads run_id, product and approved_at of `approvals`.
EVENT_TABLES = {
    "approvals": pa.schema(columns(run_id=str, product=str, approved_at=datetime)),
}
