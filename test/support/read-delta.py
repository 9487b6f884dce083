"""Uses Delta tables as an outside program would. Usage: read-delta.py read|write LOCATION...; prints a JSON array."""

import json
import os
import sys

import pyarrow
from deltalake import DeltaTable, write_deltalake


def options(location):
    if not location.startswith("s3://"):
        return None
    # All four are required, so that the client never looks for a server or for credentials elsewhere.
    names = ["AWS_ENDPOINT_URL", "AWS_REGION", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"]
    return {**{name: os.environ[name] for name in names}, "AWS_ALLOW_HTTP": "true"}


def read(location):
    table = DeltaTable(location, storage_options=options(location))
    rows = table.to_pyarrow_table()
    return {"version": table.version(), "columns": rows.column_names, "rows": rows.to_pylist()}


def error_of(attempt):
    try:
        attempt()
    except Exception as error:
        return str(error)
    return None


def write(location):
    table = DeltaTable(location, storage_options=options(location))
    schema = pyarrow.schema(table.schema().to_arrow())
    row = pyarrow.Table.from_pylist([{schema.names[0]: "intruder"}], schema)
    return {
        "append": error_of(lambda: write_deltalake(table, row, mode="append")),
        "vacuum": error_of(lambda: table.vacuum(0, dry_run=False, enforce_retention_duration=False, full=True)),
    }


command = {"read": read, "write": write}[sys.argv[1]]
print(json.dumps([command(location) for location in sys.argv[2:]], default=str), flush=True)
# deltalake can abort while Python shuts down.
os._exit(0)
