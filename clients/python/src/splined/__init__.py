"""Smooth terrain surfaces from NumPy arrays, fitted by a splined server.

fit, compress and open each give a Surface. They start a private server from the PATH,
unless they are given one from connect.
"""

from ._fitting import compress, fit, open, update
from ._interpolate import CloughTocher2DInterpolator
from ._server import Error, InvalidInput, Server, connect
from ._surface import Contour, Grid, Patches, Surface, Transform

__all__ = [
    "CloughTocher2DInterpolator", "Contour", "Error", "Grid", "InvalidInput", "Patches", "Server", "Surface",
    "Transform", "compress", "connect", "fit", "open", "update",
]
