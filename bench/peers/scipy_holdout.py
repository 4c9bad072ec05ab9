"""Fits SciPy's Clough-Tocher to TRAIN and writes its heights at QUERIES to OUT.

TRAIN holds x, y, z and QUERIES x, y, z as raw float64; OUT gets one float64 a query.
"""

import sys

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator


def main(train_path: str, queries_path: str, out_path: str) -> None:
    train = np.fromfile(train_path).reshape(-1, 3)
    queries = np.fromfile(queries_path).reshape(-1, 3)
    # Qhull drops points that are far from the origin and close to each other.
    centre = train[:, :2].mean(axis=0)
    surface = CloughTocher2DInterpolator(train[:, :2] - centre, train[:, 2])
    surface(queries[:, :2] - centre).tofile(out_path)


if __name__ == "__main__":
    main(*sys.argv[1:])
