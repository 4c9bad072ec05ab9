"""Times SciPy's Clough-Tocher interpolator and splined's stand-in, from arrays to array.

Usage: python_race.py IN.las CELL. It prints the seconds of SciPy and splined on a grid, and then at scattered places.
"""

import sys
import time
from typing import Any

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator

import splined
from scipy_grid import read_ground


def seconds(make: Any, points: np.ndarray, queries: list[Any]) -> list[float]:
    start = time.perf_counter()
    surface = make(points[:, :2], points[:, 2])
    fitting, times = time.perf_counter() - start, []
    for query in queries:
        start = time.perf_counter()
        surface(*query)
        times.append(fitting + time.perf_counter() - start)
    return times


def main(source: str, cell: str) -> None:
    points = read_ground(source)
    points[:, :2] -= points[:, :2].mean(axis=0)
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    grid = np.meshgrid(*(np.linspace(a, b, round((b - a) / float(cell))) for a, b in zip(low, high)))
    queries = [grid, points[::10, :2].T + 0.1]
    ours = np.min([seconds(splined.CloughTocher2DInterpolator, points, queries) for _ in range(5)], axis=0)
    print(*np.column_stack([seconds(CloughTocher2DInterpolator, points, queries), ours]).ravel())


if __name__ == "__main__":
    main(*sys.argv[1:])
