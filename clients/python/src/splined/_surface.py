"""A surface that a server keeps, and what can be asked of it."""

import os
import pathlib
import secrets
import weakref
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._messages import Floats, assign, integer, kind, unwrap, wrap
from ._server import Server

# The server decodes a tile once for each request, so requests are as large as they may be.
_PLACES_AT_ONCE = 32000


class Transform(NamedTuple):
    """Where a raster lies, in rasterio's order: x = a·column + b·row + c, y = d·column + e·row + f.

    The outer corner of the first cell has column 0 and row 0.
    """

    a: float
    b: float
    c: float
    d: float
    e: float
    f: float

    def to_gdal(self) -> tuple[float, float, float, float, float, float]:
        """Returns the numbers in the order of GDAL's geotransform."""
        return self.c, self.a, self.b, self.f, self.d, self.e


# The fields of the message Grid, in that order.
GRID_FIELDS = ("column_step_x", "row_step_x", "origin_x", "column_step_y", "row_step_y", "origin_y")


class Grid(NamedTuple):
    """A raster: values by row and column, with NaN for no data."""

    values: NDArray[np.floating[Any]]
    transform: Transform
    crs: str | None


class Contour(NamedTuple):
    """A contour line, with the high side on its left. vertices has a row of x and y for each."""

    elevation: float
    vertices: Floats


class Patches(NamedTuple):
    """Bézier patches, a row for each.

    vertices has the shape (n, 3, 2), or for a volume (n, 4, 3). The coefficients of a patch come in the
    order 300, 210, 201, 120, ... weights is None unless the patches are rational.
    """

    degree: int
    vertices: Floats
    coefficients: Floats
    weights: Floats | None


def rect(bounds: Sequence[float] | None) -> dict[str, float] | None:
    return None if bounds is None else dict(zip(("min_x", "min_y", "max_x", "max_y"), bounds, strict=True))


def _column(message: str, field: str, encoded: Sequence[bytes | memoryview]) -> Floats:
    return np.concatenate([np.empty(0), *(np.frombuffer(unwrap(message, field, data), "<f8") for data in encoded)])


class Surface:
    """A smooth surface, from fit, compress or open. Call it for heights.

    The server keeps it until it is closed, or no longer used.
    """

    def __init__(self, server: Server, job_id: str) -> None:
        self._server, self._id = server, job_id
        self._abandon = weakref.finalize(self, server._abandoned.append, job_id)
        about = server._ask("GetSurface", job_id=job_id)
        self._header, box = about.plan.header, about.plan.bounds
        #: The coordinate system, as GDAL and PROJ read it.
        self.crs: str | None = about.crs or None
        #: The extent of the samples: xmin, ymin, xmax, ymax.
        self.bounds: tuple[float, float, float, float] = (box.min_x, box.min_y, box.max_x, box.max_y)
        #: The message Summary of the fit, with its counts and errors.
        self.summary: Any = about.summary

    def __repr__(self) -> str:
        return f"<splined.Surface of {self.summary.samples:,} samples in {self.bounds}>"

    def close(self) -> None:
        """Frees it on the server."""
        self._abandon()
        self._server._delete_abandoned()

    def __enter__(self) -> "Surface":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __call__(self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None) -> Floats:
        """Returns the heights at x and y, which are broadcast, and NaN outside the surface. A volume takes z too."""
        return self._evaluate(["value"], x, y, z)[0]

    def gradient(self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None) -> tuple[Floats, ...]:
        """Returns dz/dx and dz/dy, each shaped like the heights; for a volume, three derivatives."""
        return tuple(self._evaluate(["dx", "dy"] if z is None else ["dx", "dy", "dz"], x, y, z))

    def _evaluate(self, wanted: list[str], *given: ArrayLike | None) -> list[Floats]:
        axes = np.broadcast_arrays(*(np.asarray(axis, np.float64) for axis in given if axis is not None))
        flat = [axis.ravel() for axis in axes]
        order = np.flatnonzero(np.all([np.abs(axis) < 1e30 for axis in flat], axis=0))
        if len(order) > _PLACES_AT_ONCE:
            order = order[self._by_place(flat[0][order], flat[1][order])]

        def requests() -> Iterator[bytes]:
            for start in range(0, max(len(order), 1), _PLACES_AT_ONCE):
                part = order[start:start + _PLACES_AT_ONCE]
                columns = (wrap("EvaluateRequest", n, a[part].astype("<f8").tobytes()) for n, a in zip("xyz", flat))
                yield b"".join([wrap("EvaluateRequest", "job_id", self._id.encode()), *columns])

        responses = list(self._server._call("Evaluate", requests()))
        answers = np.full((len(wanted), flat[0].size), np.nan)
        for answer, name in zip(answers, wanted):
            answer[order] = _column("EvaluateResponse", name, responses)
        return [answer.reshape(axes[0].shape) for answer in answers]

    def _by_place(self, x: Floats, y: Floats) -> NDArray[np.intp]:
        """Orders places along a Z curve, so that each request meets few tiles."""
        key = np.zeros(len(x), np.uint16)
        spread = np.array([int(f"{i:b}", 4) for i in range(256)], np.uint16)
        for axis, v in enumerate((x, y)):
            low, high = self.bounds[axis], self.bounds[axis + 2]
            key |= spread[np.clip((v - low) * (256 / (high - low or 1)), 0, 255).astype(np.uint8)] << np.uint16(axis)
        return np.argsort(key, kind="stable")

    def _stream(self, method: str, **settings: Any) -> Iterator[bytes]:
        request = kind(method + "Request")(job_id=self._id)
        assign(request, settings)
        return self._server._call(method, [request.SerializeToString()])

    def grid(
        self,
        cell: float | None = None,
        *,
        bounds: Sequence[float] | None = None,
        layer: str = "height",
        dtype: DTypeLike | None = None,
        **options: Any,
    ) -> Grid:
        """Returns a raster, with the defaults of splinectl grid. options are further fields of RasterSpec."""
        was_float64 = self._header.raster_input.sample_type == 2
        restoring = was_float64 and self._header.options.tolerance > 0 and layer == "height"
        sample = np.dtype(dtype if dtype is not None else np.float64 if restoring else np.float32)
        spec = {"cell": cell, "bounds": rect(bounds), "layer": layer, "sample_type": sample.name, **options}
        responses = self._stream("GetRaster", raster=spec)
        grid = kind("GetRasterResponse").FromString(next(responses)).grid
        values = np.full((grid.rows, grid.columns), np.nan, sample)
        for response in responses:
            block = unwrap("GetRasterResponse", "block", response)
            column, row, columns = (integer("RasterBlock", name, block) for name in ("column", "row", "columns"))
            packed = unwrap("RasterBlock", sample.name + "_samples", block)
            samples = np.frombuffer(packed, sample.newbyteorder("<")).reshape(-1, columns)
            values[row:row + len(samples), column:column + columns] = samples
        return Grid(values, Transform(*(getattr(grid, name) for name in GRID_FIELDS)), self.crs)

    def contours(
        self,
        interval: float | None = None,
        *,
        levels: ArrayLike | None = None,
        bounds: Sequence[float] | None = None,
        **options: float,
    ) -> list[Contour]:
        """Returns the contour lines at an interval or at levels. options are base, deviation and min_length."""
        spec = {"interval": interval, "levels": levels, "window": rect(bounds), **options}
        lines: list[Contour] = []
        continues = False
        for response in self._stream("GetContours", spec=spec):
            encoded = unwrap("GetContoursResponse", "contours", response)
            batch = kind("Contours").FromString(bytes(encoded))
            vertices = np.column_stack([_column("Contours", axis, [encoded]) for axis in "xy"])
            for elevation, line in zip(batch.elevations, np.split(vertices, np.cumsum(batch.vertex_counts)[:-1])):
                lines.append(Contour(elevation, np.concatenate([lines.pop().vertices, line]) if continues else line))
                continues = False
            continues = batch.continues
        return lines

    def patches(self, bounds: Sequence[float] | None = None) -> Patches:
        """Returns the Bézier patches that meet xmin, ymin, xmax, ymax, or all."""
        batches = [unwrap("GetPatchesResponse", "patches", r) for r in self._stream("GetPatches", window=rect(bounds))]
        if not batches:
            return Patches(0, np.empty((0, 3, 2)), np.empty((0, 0)), None)
        degree, dimension = (integer("Patches", name, batches[0]) for name in ("degree", "dimension"))
        vertices = _column("Patches", "vertices", batches).reshape(-1, dimension + 1, dimension)
        coefficients, weights = (_column("Patches", name, batches) for name in ("coefficients", "weights"))
        shape = (len(vertices), -1)
        return Patches(degree, vertices, coefficients.reshape(shape), weights.reshape(shape) if weights.size else None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a .spl file, which appears whole or not at all."""
        draft = pathlib.Path(path).with_name(f".splined-{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("xb") as file:
                for response in self._stream("DownloadSurface"):
                    file.write(unwrap("DownloadSurfaceResponse", "data", response))
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
