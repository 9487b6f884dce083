#!/usr/bin/env python3
"""The generated days in other formats, written by Polars.

usage: reading-inputs.py parquet|ndjson OUT CSV
       reading-inputs.py changes OUT BEFORE AFTER [ROWS CHANGES]

`changes` writes a change-only CSV, with a column `op`, and prints its counts as JSON. Given ROWS and CHANGES, it looks
only at the communes within the first ROWS rows, and keeps the first CHANGES changes.
"""
import json
import sys

import polars as pl

KEY = "cle_interop"
COMMUNE = "commune_insee"


def scan(csv, rows=None):
    return pl.scan_csv(csv, separator=";", infer_schema=False, n_rows=rows)


def changes(out, before, after, rows=None, most=None):
    days = [scan(csv, rows and int(rows)).filter(pl.col(KEY).is_first_distinct()).collect() for csv in (before, after)]
    if rows:
        # Each day's last commune is cut, and its neighbours come in another order.
        whole = [set(day[COMMUNE].unique()) - {day[COMMUNE][-1]} for day in days]
        days = [day.filter(pl.col(COMMUNE).is_in(list(whole[0] & whole[1]))) for day in days]
    old, new = days
    differing = new.filter(~new.hash_rows().is_in(old.hash_rows().implode()))
    found = pl.concat([
        differing.join(old, on=KEY, how="anti").with_columns(op=pl.lit("INSERT")),
        differing.join(old, on=KEY, how="semi").with_columns(op=pl.lit("UPDATE")),
        old.join(new, on=KEY, how="anti").with_columns(op=pl.lit("DELETE")),
    ]).sort(KEY)
    found = found.head(int(most)) if most else found
    found.write_csv(out, separator=";")
    print(json.dumps({f"{op.lower()}s": int((found["op"] == op).sum()) for op in ("INSERT", "UPDATE", "DELETE")}))


kind, out, *given = sys.argv[1:]
if kind == "parquet":
    scan(*given).sink_parquet(out, compression="snappy")
elif kind == "ndjson":
    scan(*given).sink_ndjson(out)
else:
    changes(out, *given)
