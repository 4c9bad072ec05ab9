"""A stand-in for SciPy's interpolator."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._fitting import fit
from ._messages import Floats
from ._surface import GRID_FIELDS, Surface


def _places(given: Any) -> Floats:
    """Reads an array whose last axis is x and y, or a pair of arrays, as SciPy does."""
    if isinstance(given, tuple) and len(given) == 1:
        given = given[0]
    if isinstance(given, tuple):
        places = np.moveaxis(np.array(np.broadcast_arrays(*given), np.float64), 0, -1)
    else:
        places = np.asarray(given, np.float64)
        places = places.reshape(-1, 2) if places.ndim == 1 else places
    if places.shape[-1:] != (2,):
        raise ValueError(f"places need two coordinates each, but have the shape {places.shape}")
    return places


class CloughTocher2DInterpolator:
    """Takes the arguments of scipy.interpolate.CloughTocher2DInterpolator, and gives arrays of its shapes.

    The surface is splined's default, so the numbers differ a little. Its gradients are local and need no
    iteration, so tol and maxiter have no effect. Further options are those of fit.
    """

    def __init__(
        self,
        points: Any,
        values: ArrayLike,
        fill_value: complex = np.nan,
        tol: float = 1e-6,
        maxiter: int = 400,
        rescale: bool = False,
        **options: Any,
    ) -> None:
        self.points: Floats = _places(getattr(points, "points", points))
        self.values: NDArray[Any] = np.asarray(values)
        self.fill_value, self._options = fill_value, options
        if self.points.ndim != 2 or self.values.shape[:1] != self.points.shape[:1]:
            raise ValueError("different number of values and points")
        self._offset = self.points.mean(axis=0) if rescale else None
        self._scale = np.ptp(self.points, axis=0) if rescale else None
        self._dtype = np.dtype(np.complex128 if np.iscomplexobj(self.values) else np.float64)
        columns = np.ascontiguousarray(self.values, self._dtype).reshape(len(self.points), -1).view(np.float64)
        x, y = self._rescaled(self.points)
        self._surfaces = [fit(x, y, column, **options) for column in columns.T]

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is fitted anew, since the surfaces live in this process's server."""
        fitted = functools.partial(type(self), rescale=self._scale is not None, **self._options)
        return fitted, (self.points, self.values, self.fill_value)

    def _rescaled(self, places: Floats) -> tuple[Floats, Floats]:
        if self._offset is not None and self._scale is not None:
            places = (places - self._offset) / self._scale
        return places[..., 0], places[..., 1]

    def __call__(self, *xi: ArrayLike) -> NDArray[Any]:
        """Returns the values at places, and fill_value outside the convex hull of the points."""
        x, y = self._rescaled(_places(xi))
        columns = [_heights(surface, x, y).ravel() for surface in self._surfaces]
        values: NDArray[Any] = np.stack(columns, axis=-1).view(self._dtype)
        values[np.isnan(values)] = self.fill_value
        return values.reshape(x.shape + self.values.shape[1:])


def _heights(surface: Surface, x: Floats, y: Floats) -> Floats:
    """Paints places that form an even grid as a raster, which is far quicker than finding each."""
    if x.ndim != 2 or min(x.shape) < 32:
        return surface(x, y)
    if x[0, 0] == x[0, -1]:
        return _heights(surface, x.T, y.T).T if x[0, 0] != x[-1, 0] else surface(x, y)
    (rows, columns), across, down = x.shape, x[0], y[:, 0]
    dx, dy = (across[-1] - across[0]) / (columns - 1), (down[-1] - down[0]) / (rows - 1)
    if not (_even(across, dx) and _even(down, dy) and (x == across).all() and (y == down[:, None]).all()):
        return surface(x, y)
    grid = dict(zip(GRID_FIELDS, (dx, 0, across[0] - dx / 2, 0, dy, down[0] - dy / 2)), rows=rows, columns=columns)
    heights: Floats = surface.grid(dtype=np.float64, grid=grid).values
    # A cell's centre is its place only to rounding, which matters on the hull.
    outside = np.pad(np.isnan(heights), 1, constant_values=True)
    rim = outside[1:-1, 1:-1] & ~(outside[:-2, 1:-1] & outside[2:, 1:-1] & outside[1:-1, :-2] & outside[1:-1, 2:])
    rim[[0, -1]] = rim[:, [0, -1]] = True
    heights[rim] = surface(x[rim], y[rim])
    return heights


def _even(axis: Floats, step: float) -> bool:
    rounding = 4 * np.spacing(np.abs(axis).max())
    return bool(abs(step) > 1e4 * rounding and np.abs(axis[0] + step * np.arange(len(axis)) - axis).max() <= rounding)
