"""The ways to get a surface."""

import itertools
import os
import pathlib
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._messages import assign, kind, wrap
from ._server import Server, resolve
from ._surface import GRID_FIELDS, Surface, rect

# So many numbers keep a message well under 1 MiB.
_NUMBERS_AT_ONCE = 96_000
_POINT_COLUMNS = ("value", "dzdx", "dzdy", "dzdxx", "dzdxy", "dzdyy")
# Each kind of lines, with its LineKind and its PathKind.
_LINES = {"breaklines": (1, 1), "soft_lines": (2, 1), "water": (3, 2), "boundary": (4, 2)}


def fit(
    x: ArrayLike,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    *,
    transform: Sequence[float] | None = None,
    crs: object = None,
    server: Server | str | None = None,
    **options: Any,
) -> Surface:
    """Fits a surface through the points x, y, z; or through one array of rows, a raster.

    A height that is NaN or masked is no data. transform places a raster, as in Transform; without it, the cells
    have the side 1, north is up, and the lower left corner is at 0, 0. crs is a code or well-known text.
    options are splinectl's, such as scheme="quintic", max_edge=20 or smooth="auto". breaklines, soft_lines, water
    and boundary each take a list of arrays with a row of x, y and maybe z for each vertex.
    """
    if (y is None) != (z is None) or y is not None and transform is not None:
        raise TypeError("give x, y and z, or else one raster with its transform")
    connection = resolve(server)
    first = kind("FitRequest")(job={"keep": True, "omit_tiles": True})
    header = first.header
    if y is None or z is None:
        chunks = _raster(header, _numbers(x), transform)
    else:
        columns = {"x": x, "y": y, "z": z} | {name: options.pop(name) for name in _POINT_COLUMNS if name in options}
        chunks = (wrap("Chunk", "points", points) for points in _points(columns))
    lines = [piece for name in _LINES if name in options for piece in _lines(header, name, options.pop(name))]
    if options.get("smooth") == "auto":
        options |= {"smooth": None, "smooth_auto": True}
    assign(header, {name: options.pop(name, None) for name in ("tile_points", "workers")} | {"options": options})
    if crs is not None:
        header.crs.CopyFrom(connection._ask("ParseCrs", text=str(crs)).crs)

    requests = itertools.chain(
        [first.SerializeToString()],
        (wrap("FitRequest", "chunk", chunk) for chunk in itertools.chain(lines, chunks)),
        [wrap("FitRequest", "finish")],
    )
    responses = [kind("FitResponse").FromString(response) for response in connection._call("Fit", requests)]
    for warning in responses[-1].summary.warnings:
        warnings.warn(warning, stacklevel=2)
    return Surface(connection, responses[0].accepted.job_id)


def compress(
    x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None, *, tolerance: float, **options: Any
) -> Surface:
    """Is fit for the smallest surface that is within a tolerance of every sample, in units of height."""
    return fit(x, y, z, scheme="hierarchy", tolerance=tolerance, **options)


def open(path: str | os.PathLike[str], *, server: Server | str | None = None) -> Surface:
    """Opens a .spl file."""
    connection = resolve(server)
    with pathlib.Path(path).open("rb") as file:
        pieces = (wrap("UploadSurfaceRequest", "data", data) for data in iter(lambda: file.read(512 << 10), b""))
        (response,) = connection._call("UploadSurface", pieces)
    return Surface(connection, kind("UploadSurfaceResponse").FromString(response).job.id)


def update(
    surface: Surface, x: ArrayLike, y: ArrayLike, z: ArrayLike, *, replace: Sequence[float] | None = None
) -> Surface:
    """Returns a surface from fit(updatable=True) with more points. Its own within replace, a window, are removed."""
    first = kind("UpdateSurfaceRequest")(job_id=surface._id, replace=rect(replace)).SerializeToString()
    rest = (wrap("UpdateSurfaceRequest", "points", points) for points in _points({"x": x, "y": y, "z": z}))
    (response,) = surface._server._call("UpdateSurface", itertools.chain([first], rest))
    return Surface(surface._server, kind("UpdateSurfaceResponse").FromString(response).job.id)


def _numbers(given: ArrayLike) -> NDArray[Any]:
    """Returns float32 if that holds every number, as splinectl does for a raster, and otherwise float64."""
    array = np.ma.asanyarray(given)
    if array.dtype.kind not in "biufO":
        raise TypeError(f"real numbers are needed, not {array.dtype}")
    return np.asarray(array.astype("<f4" if np.can_cast(array.dtype, np.float32) else "<f8", copy=False).filled(np.nan))


def _points(given: dict[str, Any]) -> Iterator[bytes]:
    columns = {name: _numbers(column).ravel() for name, column in given.items()}
    sizes = {name: len(column) for name, column in columns.items()}
    if len(set(sizes.values())) > 1:
        raise ValueError(f"the arrays differ in size: {sizes}")
    step = _NUMBERS_AT_ONCE // len(columns)

    def chunk(at: int) -> bytes:
        packed = (wrap("Points", name, c[at:at + step].astype("<f8").tobytes()) for name, c in columns.items())
        return b"".join(packed)

    return map(chunk, range(0, sizes["x"], step))


def _raster(header: Any, samples: NDArray[Any], transform: Sequence[float] | None) -> Iterator[bytes]:
    if samples.ndim != 2:
        raise ValueError(f"a raster has rows and columns, but this array has the shape {samples.shape}")
    rows, columns = samples.shape
    numbers = (1, 0, 0, 0, -1, rows) if transform is None else tuple(transform)[:6]
    grid = dict(zip(GRID_FIELDS, numbers, strict=True), rows=rows, columns=columns)
    assign(header.raster_input, {"grid": grid, "sample_type": samples.dtype.name})
    flat, field = samples.ravel(), samples.dtype.name + "_samples"
    return (
        wrap("Chunk", "samples", wrap("Samples", field, flat[at:at + _NUMBERS_AT_ONCE].tobytes()))
        for at in range(0, flat.size, _NUMBERS_AT_ONCE)
    )


def _lines(header: Any, name: str, paths: Sequence[ArrayLike]) -> Iterator[bytes]:
    line_kind, path_kind = _LINES[name]
    header.lines.append(line_kind)
    for number, given in enumerate(paths, 1):
        path = np.asarray(given, np.float64)
        if path.ndim != 2 or path.shape[1] not in (2, 3):
            raise ValueError(f"path {number} of {name} has the shape {path.shape}, but needs rows of x, y and maybe z")
        if path_kind == 2 and not np.array_equal(path[0, :2], path[-1, :2]):
            path = np.concatenate([path, path[:1]])
        features = {
            "numbers": [number], "path_counts": [1], "kinds": [path_kind], "vertex_counts": [len(path)],
            "x": path[:, 0], "y": path[:, 1], "z": path[:, 2] if path.shape[1] == 3 else np.full(len(path), np.nan),
        }
        yield kind("Chunk")(lines={"kind": line_kind, "features": features}).SerializeToString()
