"""Times buffering with GEOS and rasterizing with GDAL. Reads one JSON request on stdin, and prints ms of CPU as JSON.

The peers get their best: the points of a tile are found and projected beforehand, circles have only 16 sides, they are
neither dissolved nor anti-aliased, and no PNG is written.
"""

import json
import sys
import time

import numpy
from osgeo import gdal, ogr

RADIUS = 6378137
HALF_WORLD = numpy.pi * RADIUS
BATCH = 2000


def draw(points, west, north, span, limit):
    start = time.process_time()
    raster = gdal.GetDriverByName("MEM").Create("", 256, 256, 1, gdal.GDT_Byte)
    raster.SetGeoTransform((west, span / 256, 0, north, 0, -span / 256))
    point = ogr.Geometry(ogr.wkbPoint)
    for first in range(0, len(points), BATCH):
        source = ogr.GetDriverByName("Memory").CreateDataSource("")
        layer = source.CreateLayer("buffers")
        feature = ogr.Feature(layer.GetLayerDefn())
        for x, y, distance in points[first : first + BATCH].tolist():
            point.SetPoint_2D(0, x, y)
            feature.SetFID(-1)
            feature.SetGeometryDirectly(point.Buffer(distance, 4))
            layer.CreateFeature(feature)
        gdal.RasterizeLayer(raster, [1], layer, burn_values=[255])
        if 1000 * (time.process_time() - start) >= limit:
            break
    return 1000 * (time.process_time() - start)


def main():
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    request = json.load(sys.stdin)
    lon, lat = numpy.radians(numpy.fromfile(request["file"]).reshape(-1, 2).T)
    order = numpy.argsort(lon)
    lon, lat = lon[order], lat[order]
    points = numpy.column_stack([RADIUS * lon, RADIUS * numpy.arcsinh(numpy.tan(lat)), request["metres"] / numpy.cos(lat)])
    xs = numpy.ascontiguousarray(points[:, 0])
    widest = points[:, 2].max()

    def time_tile(tile):
        span = 2 * HALF_WORLD / 2 ** tile["z"]
        west, north = tile["x"] * span - HALF_WORLD, HALF_WORLD - tile["y"] * span
        column = points[numpy.searchsorted(xs, west - widest) : numpy.searchsorted(xs, west + span + widest)]
        away = numpy.maximum(abs(column[:, 0] - west - span / 2), abs(column[:, 1] - north + span / 2))
        return draw(column[away <= span / 2 + column[:, 2]], west, north, span, request["limit"])

    json.dump([[time_tile(tile) for tile in tiles] for tiles in request["tiles"]], sys.stdout)


main()
