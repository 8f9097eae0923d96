"""What DuckDB and datashader take for the same points. Each job prints its figures as JSON.

peers.py copy CSV OUTPUT COLUMNS    writes some columns of a file as CSV or Parquet
peers.py sort INPUT OUTPUT          DuckDB: reads the file, sorts it by quadkey and writes Parquet
peers.py first-map CSV PNG          datashader: from the file to a picture of the world
peers.py tiles CSV < tiles          datashader: the ms of a PNG tile, from points in memory
"""
import io
import json
import sys
import time

HALF_WORLD = 20037508.342789244


def copy(source, output, columns):
    import duckdb
    duckdb.sql(f"COPY (SELECT {columns} FROM '{source}') TO '{output}'")
    return {}


def sort(source, output):
    import duckdb
    connection = duckdb.connect()
    # Each step of interleaving the bits is a subquery, so that none is computed twice.
    rows = f"""SELECT * EXCLUDE (lon, lat), x::UBIGINT AS a, y::UBIGINT AS b FROM (SELECT *,
        least(floor((lon / 360 + 0.5) * 4294967296), 4294967295)::UINTEGER AS x,
        floor((0.5 - ln(tan(pi() / 4 + radians(lat) / 2)) / (2 * pi())) * 4294967296)::UINTEGER AS y FROM '{source}')"""
    for shift, mask in [(16, 0x0000FFFF0000FFFF), (8, 0x00FF00FF00FF00FF), (4, 0x0F0F0F0F0F0F0F0F), (2, 0x3333333333333333), (1, 0x5555555555555555)]:
        a, b = (f'(({name} | ({name} << {shift})) & {mask}::UBIGINT) AS {name}' for name in 'ab')
        rows = f'SELECT * REPLACE ({a}, {b}) FROM ({rows})'
    start = time.perf_counter()
    connection.execute(f"""COPY (SELECT * EXCLUDE (a, b) FROM ({rows}) ORDER BY a | (b << 1))
        TO '{output}' (FORMAT parquet, ROW_GROUP_SIZE 100000)""")
    return {'seconds': time.perf_counter() - start, 'version': duckdb.__version__}


def load(source):
    import datashader
    import pandas
    points = pandas.read_csv(source, engine='pyarrow')
    x, y = datashader.utils.lnglat_to_meters(points.lon.to_numpy(), points.lat.to_numpy())
    return pandas.DataFrame({'x': x, 'y': y})


def draw(points, z, x, y, side):
    import datashader
    span = 2 * HALF_WORLD / 2 ** z
    left, top = x * span - HALF_WORLD, HALF_WORLD - y * span
    canvas = datashader.Canvas(side, side, x_range=(left, left + span), y_range=(top - span, top))
    png = io.BytesIO()
    datashader.transfer_functions.shade(canvas.points(points, 'x', 'y')).to_pil().save(png, 'png')
    return png.getvalue()


def first_map(source, output):
    import datashader
    start = time.perf_counter()
    with open(output, 'wb') as file:
        file.write(draw(load(source), 0, 0, 0, 1024))
    return {'seconds': time.perf_counter() - start, 'version': datashader.__version__}


def tiles(source):
    points = load(source)
    draw(points, 0, 0, 0, 256)
    times = []
    for tile in json.load(sys.stdin):
        start = time.perf_counter()
        draw(points, tile['z'], tile['x'], tile['y'], 256)
        times.append(1000 * (time.perf_counter() - start))
    return {'ms': times}


print(json.dumps({'copy': copy, 'sort': sort, 'first-map': first_map, 'tiles': tiles}[sys.argv[1]](*sys.argv[2:])))
