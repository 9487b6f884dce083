"""Writes Parquet files of many types and encodings with pyarrow, into the folder given."""
import datetime
import decimal
import os
import random
import struct
import sys

import pyarrow as pa
import pyarrow.parquet as pq

decimal.getcontext().prec = 80
D = decimal.Decimal
NANOS = 1735787045123456789


def write(name, columns, **options):
    table = columns if isinstance(columns, pa.Table) else pa.table(columns)
    pq.write_table(table, os.path.join(sys.argv[1], f"{name}.parquet"), **options)


def one(value, kind=None):
    return pa.array([value], kind)


write("types", {
    "id": one(1),
    "decimal": one(D("123456789012345678901234567890123456.25"), pa.decimal128(38, 2)),
    "fraction": one(D("-0.00005"), pa.decimal128(5, 5)),
    "unsigned": one(2**64 - 1, pa.uint64()),
    "float": one(0.1, pa.float32()),
    "nanos": one(NANOS, pa.timestamp("ns")),
    "zoned": one(NANOS, pa.timestamp("ns", "Europe/Paris")),
    "zoned_micros": one(NANOS // 1000, pa.timestamp("us", "Europe/Paris")),
    "time": one(11045123456789, pa.time64("ns")),
    "date": one(datetime.date(2025, 1, 2)),
    "bytes": one(b'a\xff\\"\''),
    "escaped": one(b"a\\xFF"),
    "text": one("é".encode()),
    "signed": one(-float("nan")),
    "nul\0": one(1),
    "json": one('{ "b": 1, "a": 2 }', pa.json_()),
    "uuid": one(bytes(range(16)), pa.uuid()),
    "nothing": one(None, pa.null()),
    "list": one([0.1, float("nan"), 1e21]),
    "struct": one({"b": 2**63 - 1, "a": 'é"\n', "2": [{"z": 1, "y": None}]}),
    "map": one([("z", 1), ("a", 2)], pa.map_(pa.string(), pa.int64())),
})
write("spark", {"id": [1], "at": one(NANOS, pa.timestamp("ns"))}, use_deprecated_int96_timestamps=True)
write("spark-nested", {"id": [1], "at": one([{"t": NANOS}, None], pa.list_(pa.struct({"t": pa.timestamp("ns")})))}, use_deprecated_int96_timestamps=True)
write("spark-far", {"id": [1], "at": [datetime.datetime(9999, 12, 31)]}, use_deprecated_int96_timestamps=True)
for cents in ("25", "26"):
    write(f"wide-{cents}", {"id": [1], "sum": one(D(f"12345678901234567890123456789012345678901.{cents}"), pa.decimal256(50, 2))})
write("cases", pa.table([[1], ["a"], ["b"]], names=["id", "tagname", "tagName"]))
write("split", {"id": ["a"], "sum": one(D("1.25"), pa.decimal128(38, 2))}, use_dictionary=False, column_encoding={"sum": "BYTE_STREAM_SPLIT"})
write("bad-text", {"id": ["a"], "name": pa.array([b"caf\xe9"]).view(pa.string())})

random.seed(1)
doubles = [struct.unpack("d", random.randbytes(8))[0] for _ in range(500)] + [random.uniform(-9, 9) * 10**e for e in range(-9, 23)]
floats = [struct.unpack("f", random.randbytes(4))[0] for _ in range(500)] + [random.uniform(-9, 9) * 10**e for e in range(-9, 23)]
edges = [0.0, -0.0, 12.0, 1e15, 1e16, 1e-4, 1e-5, float("inf"), float("-inf"), float("nan")]
write("numbers", {"id": range(542), "double": doubles + edges, "float": pa.array(floats + edges, pa.float32())})

# One table, with its pages laid out in every way.
texts = [None, "", "é", "x" * 200, "same"]
table = pa.table(
    [[f"k{i:05}" for i in range(6000)], [random.choice(texts) for _ in range(6000)], [None] * 6000, [i % 7 or None for i in range(6000)]],
    schema=pa.schema([pa.field("id", pa.string(), False), ("text", pa.string()), ("none", pa.string()), ("number", pa.int32())]),
)
for codec in ("none", "snappy", "zstd", "gzip", "brotli", "lz4"):
    write(f"pages-{codec}", table, compression=codec, data_page_size=999, write_batch_size=100, row_group_size=2500)
    write(f"pages-{codec}-v2", table, compression=codec, data_page_version="2.0", use_dictionary=codec != "zstd", write_page_checksum=True)
write("pages-outgrown", table, dictionary_pagesize_limit=500, write_batch_size=100)
write("pages-delta", table, use_dictionary=False, column_encoding={"id": "DELTA_BYTE_ARRAY", "text": "DELTA_LENGTH_BYTE_ARRAY"})
