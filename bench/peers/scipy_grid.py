"""Grids the ground points of a LAS 1.4 file with SciPy's Clough-Tocher.

Usage: scipy_grid.py IN.las OUT.tif CELL
"""

import math
import struct
import sys

import numpy as np
from osgeo import gdal
from scipy.interpolate import CloughTocher2DInterpolator

GROUND = 2


def read_ground(path: str) -> np.ndarray:
    with open(path, "rb") as file:
        header = file.read(375)
    (start,) = struct.unpack_from("<I", header, 96)
    (length,) = struct.unpack_from("<H", header, 105)
    (count,) = struct.unpack_from("<Q", header, 247)
    scale = struct.unpack_from("<3d", header, 131)
    offset = struct.unpack_from("<3d", header, 155)
    records = np.fromfile(path, np.uint8, count * length, offset=start).reshape(count, length)
    return records[records[:, 16] == GROUND, :12].view("<i4") * scale + offset


def main(source: str, target: str, cell_text: str) -> None:
    points, cell = read_ground(source), float(cell_text)
    west, south = (math.floor(v / cell) * cell for v in points[:, :2].min(axis=0))
    east, north = (math.ceil(v / cell) * cell for v in points[:, :2].max(axis=0))
    # Qhull drops points that are far from the origin and close to each other.
    centre = points[:, :2].mean(axis=0)
    surface = CloughTocher2DInterpolator(points[:, :2] - centre, points[:, 2])
    x = np.arange(west + cell / 2, east, cell) - centre[0]
    y = np.arange(north - cell / 2, south, -cell) - centre[1]
    options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3"]
    out = gdal.GetDriverByName("GTiff").Create(target, len(x), len(y), 1, gdal.GDT_Float32, options)
    out.SetGeoTransform((west, cell, 0, north, 0, -cell))
    out.GetRasterBand(1).WriteArray(surface(*np.meshgrid(x, y)))
    out.FlushCache()


if __name__ == "__main__":
    main(*sys.argv[1:])
