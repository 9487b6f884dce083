"""Reads a folder of Parquet with pyarrow's defaults. Usage: read-folder.py FOLDER...; prints each one's rows as JSON."""

import json
import os
import sys

import pyarrow.parquet

print(json.dumps([pyarrow.parquet.read_table(folder).to_pylist() for folder in sys.argv[1:]]), flush=True)
# pyarrow's threads can abort the interpreter as it shuts down.
os._exit(0)
