"""Needs splined and splinectl on the PATH. SciPy is the oracle for shapes, where it is installed."""

import os
import pathlib
import pickle
import subprocess
import sys
import tempfile
import time
import unittest

import numpy as np

import splined

try:
    from scipy.interpolate import CloughTocher2DInterpolator as SciPy
except ImportError:
    SciPy = None

EAST, NORTH = 500000, 5000000


def bowl(x, y):
    return ((x - EAST - 50) ** 2 + (y - NORTH - 50) ** 2) / 100


def survey(count=3000, seed=1):
    x, y = np.random.default_rng(seed).uniform(0, 100, (2, count)) + [[EAST], [NORTH]]
    return x, y, bowl(x, y)


class Surfaces(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def test_a_quadratic_is_reproduced_in_any_order_and_shape(self):
        surface = splined.fit(*survey(), overshoot="free", tile_points=500)
        x, y = np.random.default_rng(2).uniform(10, 90, (2, 200, 200)) + [[[EAST]], [[NORTH]]]
        np.testing.assert_allclose(surface(x, y), bowl(x, y), atol=1e-6)
        slopes = [(x[0] - EAST - 50) / 50, [0.2] * 200]
        np.testing.assert_allclose(surface.gradient(x[0], NORTH + 60), slopes, atol=1e-6)
        self.assertTrue(np.isnan(surface([0, np.nan, np.inf], NORTH)).all())
        self.assertEqual((surface(EAST + 50, NORTH + 50).shape, surface([], []).shape), ((), (0,)))

    def test_contours_and_patches_of_a_bowl(self):
        surface = splined.fit(*survey(), overshoot="free")
        levels = np.arange(1, 17, 0.5)
        rings = surface.contours(levels=levels, deviation=1e-5)
        self.assertGreater(sum(len(ring.vertices) for ring in rings), 70000, "they should take several messages")
        self.assertEqual([ring.elevation for ring in rings], list(levels))
        for ring in rings:
            np.testing.assert_array_equal(ring.vertices[0], ring.vertices[-1])
            np.testing.assert_allclose(bowl(*ring.vertices.T), ring.elevation, atol=1e-6)
        self.assertEqual([line.elevation for line in surface.contours(10)][:2], [10, 20])
        patches = surface.patches()
        self.assertEqual((patches.degree, patches.coefficients.shape[1], patches.weights), (3, 10, None))
        np.testing.assert_allclose(patches.coefficients[:, 0], bowl(*patches.vertices[:, 0].T), atol=1e-4)

    def test_grid_and_file_are_those_of_splinectl(self):
        points = survey()
        np.savetxt(self.folder / "in.csv", np.column_stack(points), "%.17g", ",")
        grid = splined.fit(*points, crs="EPSG:32633").grid()
        splined.fit(*points, crs=32633).save(self.folder / "a.spl")
        for given in "in.csv", "a.spl":
            subprocess.run(["splinectl", "grid", given, "-o", "o.asc", "-q"], cwd=self.folder, check=True)
            lines = (self.folder / "o.asc").read_text().splitlines()
            header = {name.lower(): float(value) for name, value in map(str.split, lines[:6])}
            values = np.loadtxt(lines[6:], np.float32)
            np.testing.assert_array_equal(np.where(values == header["nodata_value"], np.nan, values), grid.values)
        self.assertEqual(grid.transform, (header["cellsize"], 0, EAST, 0, -header["cellsize"], NORTH + 100))
        self.assertEqual((grid.crs, splined.open(self.folder / "a.spl").crs), ("EPSG:32633", "EPSG:32633"))

    def test_a_compressed_raster_keeps_its_tolerance_type_and_holes(self):
        for dtype in np.float32, np.float64:
            rows = np.ma.masked_greater(np.fromfunction(lambda r, c: np.sin(r / 9) * c, (300, 400), dtype=dtype), 350)
            back = splined.compress(rows, tolerance=0.01, transform=(2, 0, EAST, 0, -2, NORTH)).grid()
            np.testing.assert_allclose(back.values, rows.filled(np.nan), atol=0.01, rtol=0)
            self.assertEqual((back.values.dtype, back.transform.to_gdal()), (dtype, (EAST, 2, 0, NORTH, 0, -2)))

    def test_an_update_is_a_fresh_fit(self):
        old, new = np.array(survey()), np.array(survey(50, 2))
        updated = splined.update(splined.fit(*old, updatable=True), *new, replace=(0, 0, EAST + 20, 1e7))
        fresh = splined.fit(*np.hstack([old[:, old[0] > EAST + 20], new]))
        np.testing.assert_array_equal(updated.grid().values, fresh.grid().values)

    def test_water_is_level(self):
        lake = np.array([[40, 40, -3], [60, 40, -3], [60, 60, -3], [40, 60, -3]]) + [EAST, NORTH, 0]
        self.assertEqual(splined.fit(*survey(), water=[lake])(EAST + 45, NORTH + 52), -3)

    def test_errors_have_the_servers_words(self):
        with self.assertRaisesRegex(splined.InvalidInput, "^`max_edge` is -1, but must be above zero$"):
            splined.fit(*survey(), max_edge=-1)
        with self.assertRaisesRegex(ValueError, "powell-sabin"):
            splined.fit(*survey(), scheme="cubic")
        with self.assertRaisesRegex(TypeError, "max_edge"):
            splined.fit(*survey(), maxedge=1)
        with self.assertRaisesRegex(ValueError, "differ in size"):
            splined.fit([1, 2, 3], [1, 2], [1, 2, 3])
        (self.folder / "b.spl").write_text("x,y,z\n" * 9)
        with self.assertRaisesRegex(splined.Error, "not a .spl file"):
            splined.open(self.folder / "b.spl")
        with splined.fit(*survey()) as surface:
            pass
        with self.assertRaisesRegex(splined.Error, "no job"):
            surface(0, 0)

    @unittest.skipUnless(sys.platform == "linux", "looks in /proc")
    def test_the_private_server_ends_with_its_program(self):
        for ending in "pass", "os.kill(os.getpid(), 9)":
            program = f"import os, splined; print(splined.connect()._process.pid, flush=True); {ending}"
            pid = int(subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE).stdout)
            deadline = time.monotonic() + 60
            while os.path.exists(f"/proc/{pid}/exe"):
                self.assertLess(time.monotonic(), deadline, ending)
                time.sleep(0.01)


class Interpolator(unittest.TestCase):
    def test_a_pickled_copy_gives_the_same(self):
        points = np.random.default_rng(3).random((200, 2)) * [1, 50]
        first = splined.CloughTocher2DInterpolator(points, points[:, 0] ** 3, -7, rescale=True, scheme="linear")
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(first))(points * 1.1), first(points * 1.1))

    @unittest.skipUnless(SciPy, "needs SciPy")
    def test_shapes_and_values_are_scipys(self):
        points = np.concatenate([np.random.default_rng(3).random((200, 2)), [[0, 0], [0, 1], [1, 0], [1, 1]]]) * 0.7
        plane = points @ [2, -3]
        wide, exact = np.linspace(-0.2, 0.9, 50), np.linspace(0, 0.7, 40)
        queries = [
            (0.3, 0.4), ([0.3, 0.4],), ((0.3, 0.4),), (points[:5],), (wide[:, None], wide), ((wide, 0.1),),
            np.meshgrid(wide, exact), np.meshgrid(exact, exact, indexing="ij"), np.meshgrid(wide ** 3, wide),
        ]
        for values in plane, plane * (1 + 2j), np.multiply.outer(plane, [[1, 2, 3], [4, 5, 6]]):
            for options in {}, {"fill_value": -7.0, "rescale": True}:
                ours, theirs = (make(points, values, **options) for make in (splined.CloughTocher2DInterpolator, SciPy))
                for query in queries:
                    got, want = ours(*query), theirs(*query)
                    self.assertEqual((got.shape, got.dtype), (want.shape, want.dtype))
                    np.testing.assert_allclose(got, want, atol=1e-3)
