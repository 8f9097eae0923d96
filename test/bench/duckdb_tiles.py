"""DuckDB making a filtered tile's grid of counts from Parquet that is sorted by quadkey.

duckdb_tiles.py write PARQUET < rows      rows are four little-endian u32: x, y, Unix seconds, kind
duckdb_tiles.py time PARQUET < queries    prints the milliseconds and the SHA-1 of the grid for each query
"""
import hashlib
import json
import os
import sys
import time

import duckdb
import numpy as np
import pyarrow as pa

COLUMNS = pa.schema([('x', pa.uint32()), ('y', pa.uint32()), ('time', pa.uint32()), ('kind', pa.uint8()), ('quadkey', pa.uint64())])


def spread(values):
    bits = values.astype(np.uint64)
    for shift, mask in [(16, 0x0000FFFF0000FFFF), (8, 0x00FF00FF00FF00FF), (4, 0x0F0F0F0F0F0F0F0F), (2, 0x3333333333333333), (1, 0x5555555555555555)]:
        bits = (bits | (bits << np.uint64(shift))) & np.uint64(mask)
    return bits


def batches():
    while data := sys.stdin.buffer.read(1 << 20):
        x, y, seconds, kind = np.frombuffer(data, '<u4').reshape(-1, 4).T.copy()
        yield pa.record_batch([x, y, seconds, kind.astype(np.uint8), spread(x) | (spread(y) << np.uint64(1))], schema=COLUMNS)


def write(connection, path):
    connection.register('points', pa.RecordBatchReader.from_batches(COLUMNS, batches()))
    connection.execute(f"COPY (SELECT x, y, time, kind FROM points ORDER BY quadkey) TO '{path}.part' (FORMAT parquet, ROW_GROUP_SIZE 100000)")
    os.rename(f'{path}.part', path)


def grid_of(connection, path, query):
    shift = 24 - query['z']
    left, top, span = query['x'] << (shift + 8), query['y'] << (shift + 8), 256 << shift
    found = connection.execute(f"""
        SELECT ((y >> {shift}) & 255) * 256 + ((x >> {shift}) & 255) AS cell, count(*) AS count FROM '{path}'
        WHERE x BETWEEN {left} AND {left + span - 1} AND y BETWEEN {top} AND {top + span - 1}
          AND time >= {query['from']} AND time < {query['to']} AND kind IN ({','.join(map(str, query['kinds']))})
        GROUP BY cell""").fetchnumpy()
    grid = np.zeros(65536, '<u4')
    grid[found['cell']] = found['count']
    return grid


def time_queries(connection, path):
    connection.execute('SET parquet_metadata_cache = true')
    queries = json.load(sys.stdin)
    for query in [queries[0], *queries[-20:]]:
        grid_of(connection, path, query)
    results = []
    for query in queries:
        start = time.perf_counter()
        grid = grid_of(connection, path, query)
        results.append({'ms': 1000 * (time.perf_counter() - start), 'digest': hashlib.sha1(grid).hexdigest()})
    print(json.dumps({'version': duckdb.__version__, 'results': results}))


{'write': write, 'time': time_queries}[sys.argv[1]](duckdb.connect(), sys.argv[2])
