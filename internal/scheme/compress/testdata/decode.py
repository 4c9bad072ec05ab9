"""A second decoder, written from docs/reference/compression-format.md, with which the tests check that page.

Reads {"shared": hex, "tiles": [hex], "at": [[x, y]]} and prints {"heights": [...], "exceptions": [...]}.
Heights are a raster's samples, row by row, or the surface of points at each of "at"; null is no data.
"""
import bisect
import json
import math
import re
import struct
import sys
from collections import defaultdict


def uvarint(data):
    value = 0
    for n, byte in enumerate(data):
        value |= (byte & 127) << 7 * n
        if byte < 128:
            return value, data[n + 1:]


def sign(v):
    return (v > 0) - (v < 0)


class Stream:
    def __init__(self, data):
        self.data, self.next, self.width = data + bytes(8), 8, 2**64 - 1
        self.code = int.from_bytes(self.data[:8], "big")
        self.models = defaultdict(lambda: [0, 0])

    def keep(self, start, size):
        self.code, self.width = self.code - start, size
        if size < 2**32:
            self.code = self.code << 32 | int.from_bytes(self.data[self.next:self.next + 4], "big")
            self.width, self.next = size << 32, self.next + 4

    def close(self):
        assert len(self.data) - 8 <= self.next <= len(self.data)

    def raw(self, n):
        value = 0
        while n:
            k = min(n, 16)
            unit = self.width >> k
            piece = self.code // unit
            self.keep(piece * unit, unit)
            value, n = value << k | piece, n - k
        return value

    def float(self):
        return struct.unpack(">d", self.raw(64).to_bytes(8, "big"))[0]

    def bit(self, *name):
        model = self.models[name]
        yes = (self.width >> 16) * (model[0] + 32768)
        bit = self.code < yes
        self.keep(*((0, yes) if bit else (yes, self.width - yes)))
        model[:] = model[0] + int(((32736 if bit else -32736) - model[0]) / (model[1] + 2)), min(model[1] + 1, 126)
        return bit

    def uint(self, *name):
        n = 0
        while n < 62 and self.bit(name, "longer", min(n, 19)):
            n += 1
        return n if n < 2 else ((2 + self.bit(name, "second", min(n - 2, 3))) << n - 2) + self.raw(n - 2)

    def int(self, *name):
        size = self.uint(*name)
        return -size if size and self.bit(name, "sign") else size

    def residual(self, tables, expected):
        f = min(expected + 2, 2**20 - 1)
        s = f.bit_length() - 2
        table, unit = tables[2 * s + (f >> s) - 2], self.width >> 20
        k = bisect.bisect_right(table.start, self.code // unit, hi=33) - 1
        self.keep(unit * table.start[k], unit * (table.start[k + 1] - table.start[k]))
        table.count[k] += 4096
        table.until -= 1
        if table.until == 0:
            table.renew(2**24)
        u = k if k < 16 else self.raw(self.raw(6)) if k == 32 else token(k)[0] + self.raw(token(k)[1])
        return (u + 1) // 2 if u % 2 else -u // 2

    def mask(self, rows):
        result, above, same = [], [], True
        for _ in range(rows):
            same = self.bit("same", same)
            above = above if same else self.mask_row(above)
            result.append(above)
        return Mask(result)

    def mask_row(self, above):
        row, last, trend = [], -1, 1
        while True:
            k, g = len(row), bisect.bisect_right(above, last)
            g += (g + k) % 2
            state = 1 + k % 2 if g < len(above) else 0
            if k % 2 == 0 and self.bit("done", state):
                return row
            while g + 2 < len(above) and self.bit("pass"):
                g += 2
            if state and self.bit("close", state):
                shift = self.int("shift", trend)
                last, trend = above[g] + shift, 1 + sign(shift)
            else:
                last += 1 + self.uint("length", k % 2)
            row.append(last)

    def field(self, name, line):
        """Returns the step, in bounds, and the symbols of each level."""
        levels, count, parents, above = [], self.raw(5), [(0, 0)], {}
        for depth in range(count):
            f, d, final, known, children = self.raw(4), min(depth, 15), depth == count - 1, {}, []
            for pi, pj in parents:
                family = [
                    (i, j)
                    for j in (2 * pj, 2 * pj + 1)
                    for i in (2 * pi, 2 * pi + 1)
                    if i <= 2**depth and j <= (0 if line else 2**depth)
                ]
                found = 0
                for i, j in family:
                    beside = ((i - 1, j) in known) + ((i, j - 1) in known)
                    if not (
                        found == 0 and (i, j) == family[-1] or self.bit(name, "alive", d, min(found, 2), beside, j % 2)
                    ):
                        continue
                    found += 1
                    left, below, corner, ahead = (
                        known.get(n, 0) for n in ((i - 1, j), (i, j - 1), (i - 1, j - 1), (i + 1, j - 1))
                    )
                    near = 2 * (abs(left) + abs(below)) + abs(corner) + abs(ahead) + abs(above.get((pi, pj), 0))
                    busy, symbol = min((near + 1).bit_length() // 2, 2), 0
                    if final or self.bit(name, "nonzero", d, busy):
                        symbol = 1 + self.uint(name, "size", min(near.bit_length(), 11))
                        symbol *= -1 if self.bit(name, "signs", sign(left), sign(below)) else 1
                    known[i, j] = symbol
                    if symbol == 0 or not final and self.bit(name, "deeper", d, busy):
                        children.append((i, j))
            levels.append(((4 - f % 2) / (2 << f // 2), known))
            parents, above = children, known
        return levels


class Mask:
    def __init__(self, rows):
        self.rows = rows

    def __call__(self, x, y):
        return self.passed(x, y) % 2 == 1

    def passed(self, x, y):
        """Counts the starts and ends of runs up to pixel (x, y)."""
        return bisect.bisect_right(self.rows[y], x) if 0 <= y < len(self.rows) else 0

    def near(self, x, y, reach):
        return any(
            self(x - reach, row) or self.passed(x - reach, row) != self.passed(x + reach, row)
            for row in range(y - reach, y + reach + 1)
        )


def token(k):
    n = (k - 16) // 2 + 3
    return (2 + k % 2) << n, n


class Table:
    def __init__(self, c):
        mean = ((2 + c % 2) << c // 2) / 1024

        def beyond(x):
            b = 1 / (1 + (x - 0.5) / (7 * mean + 0.55))
            for _ in range(3):
                b *= b
            return b

        p = [1 - beyond(1)] + [(beyond((k + 1) // 2) - beyond((k + 1) // 2 + 1)) / 2 for k in range(1, 16)]
        p += [beyond(start / 2) - beyond((start + 2**n) / 2) for start, n in map(token, range(16, 33))]
        self.count, self.interval = [int(v * 98304) for v in p], 0
        self.renew(2**24)

    def renew(self, limit):
        while sum(self.count) > limit:
            self.count = [n - (n >> 2) for n in self.count]
        scale = (2**20 - 33 << 32) // sum(self.count)
        self.start = [(sum(self.count[:k]) * scale >> 32) + k for k in range(33)] + [2**20]
        self.until = self.interval = min(self.interval + self.interval // 2 + 2, 1024)


def terms(text, over=1):
    """Reads the page's shorthand as a list of (weight, plane, di, dj)."""
    result = []
    for weight, plane, bracket, body in re.findall(r"(-?[\d.]+ )?(\w+)([(\[])(.*?)[)\]]", text):
        if bracket == "[":
            result += [(int(w) / over, plane, k % 2, k // 2) for k, w in enumerate(body.split()) if w != "0"]
        else:
            result += [(float(weight or 1) / over, plane, *map(int, pair.split(","))) for pair in body.split()]
    return result


PASSES = [
    (
        "X",
        1,
        0,
        terms("0.5 Z(0,0 1,0) SX(0,0)"),
        terms("380 R(0,0 1,0)"),
        (135, 80),
        terms("200 sX(0,-1) 80 sX(-1,-1 1,-1) 40 sX(-2,-1 2,-1) 40 P(0,0 1,0) 30 P(0,1 1,1)"),
        "6 dX(0,-1); -58 SX(0,0); -6 SX(-1,0 1,0); 3 SX(0,-1); "
        "18 CX(0,0 1,0); 8 CX(0,-1 1,-1 0,1 1,1); -15 CY(0,0 1,0)",
    ),
    (
        "Y",
        0,
        1,
        terms("0.5 Z(0,0 0,1) SY(0,0)"),
        terms("230 R(0,0 0,1)"),
        (150, 40),
        terms("100 sY(0,-1) 40 sY(-1,-1 1,-1) 90 sX(-1,0 0,0 -1,1 0,1) 15 sX(-2,1 1,0 1,1) 20 P(0,0 0,1)"),
        "-8 dY(0,-1); 8 dX(-1,0 0,1); 8 dX(0,0 -1,1); 8 SX(-1,0 0,1); 8 SX(0,0 -1,1); -50 SY(0,0); -11 SY(0,-1 0,1);"
        "18 CY(0,0 0,1); 8 CY(-1,0 1,1 1,0 -1,1); -19 CX(0,0 0,1)",
    ),
    (
        "C",
        1,
        1,
        terms("Z[3 3 3 3] SX[6 0 6 0] SY[6 6 0 0] BX[1 0 -1 0] BY[1 -1 0 0]", 12),
        terms("115 R(0,0 1,0 0,1 1,1)"),
        (60, 20),
        terms("60 sC(0,-1) 30 sC(-1,-1 1,-1) 110 sX(0,0 0,1) 110 sY(0,0 1,0) 23 sX(-1,1 1,1) 23 sY(0,1 1,1)"),
        "20 dX(0,0 0,1); 20 dY(0,0 1,0); -2 dX(-1,0 1,1) dY(0,-1 1,1); -2 dX(1,0 -1,1) dY(1,-1 0,1);"
        "-1 dX(0,-1 0,2) dY(-1,0 2,0); -4 SX(0,0 0,1); -4 SY(0,0 1,0)",
    ),
]

NEXT = {
    (line[:2], int(line[3]), int(line[5])): terms(line[6:], 64)
    for line in """\
DX 0,0   32 DX(0,0)  40 dX(0,0)  -40 dX(-1,0)
DX 1,0   Z[-48 48 0 0]  DX[-8 -8 0 0]
DX 0,1   DX[16 0 16 0]  32 BY(0,0)  40 dC(0,0)  -40 dC(-1,0)
DX 1,1   Z[-24 24 -24 24]  DX[-4 -4 -4 -4]  DY[-8 8 8 -8]  BY[-16 -16 0 0]  40 dY(1,0)  -40 dY(0,0)
DY 0,0   32 DY(0,0)  40 dY(0,0)  -40 dY(0,-1)
DY 1,0   DY[16 16 0 0]  32 BX(0,0)  40 dC(0,0)  -40 dC(0,-1)
DY 0,1   Z[-48 0 48 0]  DY[-8 0 -8 0]
DY 1,1   Z[-24 -24 24 24]  DX[-8 8 8 -8]  DY[-4 -4 -4 -4]  BX[-16 0 -16 0]  40 dX(0,1)  -40 dX(0,0)
BX 0,0   8 BX(0,0)
BX 1,0   8 BX(0,0)
BX 0,1   Z[-6 6 6 -6]  DX[-2 -2 2 2]  DY[-1 1 -1 1]  BX[4 0 4 0]
BX 1,1   Z[6 -6 -6 6]  DX[2 2 -2 -2]  DY[1 -1 1 -1]  BX[4 0 4 0]
BY 0,0   8 BY(0,0)
BY 1,0   Z[-6 6 6 -6]  DX[-1 -1 1 1]  DY[-2 2 -2 2]  BY[4 4 0 0]
BY 0,1   8 BY(0,0)
BY 1,1   Z[6 -6 -6 6]  DX[1 1 -1 -1]  DY[2 -2 2 -2]  BY[4 4 0 0]""".splitlines()
}


def total(planes, of, i, j):
    result = 0.0
    for weight, plane, di, dj in of:
        result += weight * planes.get((plane, i + di, j + dj), 0.0)
    return result


def nodes(nx, ny):
    return [(i, j) for j in range(ny + 1) for i in range(nx + 1)]


class RasterBlock:
    def __init__(self, data, width, height, seams, tolerance, bound, base, tilt, first):
        self.stream, self.seams, self.bound = Stream(data), seams, bound
        self.has, self.whole = self.stream.mask(height + 1), self.stream.raw(1)
        self.tables = {name: [Table(c) for c in range(38)] for name in "XYC"}
        for self.level in range(7):
            self.h = 64 >> self.level
            self.nx, self.ny = -(-width // (2 * self.h)), -(-height // (2 * self.h))
            self.seam_step = bound * 12 / [14, 14, 12, 10, 9, 7, 6][self.level]
            if self.level == 0:
                self.root(base, tilt, first)
            self.describe()
            f = self.stream.raw(4)
            self.step = (
                max(1, math.floor((2 * math.floor(tolerance) + 1) * 6 / (6 + f) + 0.5))
                if self.whole
                else bound * 12 / (6 + f)
            )
            self.next = {("Z", 2 * i, 2 * j): self.planes["Z", i, j] for i, j in nodes(self.nx, self.ny)}
            for side in seams:
                self.seam(side)
            for description in PASSES:
                self.read_pass(*description)
            if self.level < 6:
                self.refine(-(-width // self.h), -(-height // self.h))
        self.stream.close()

    def on_seam(self, i, j, nx, ny, sides=range(4)):
        return any(side in self.seams and (j == 0, j == ny, i == 0, i == nx)[side] for side in sides)

    def root(self, base, tilt, first):
        n, p, nx, ny = defaultdict(int), {}, self.nx, self.ny
        for i, j in nodes(nx, ny):
            n[i, j] = n[i - 1, j] + n[i, j - 1] - n[i - 1, j - 1] + self.stream.int("root")
            p["Z", i, j] = (
                base + (tilt[0] * (first[0] + 128 * i) + tilt[1] * (first[1] + 128 * j)) + n[i, j] * self.seam_step
            )
        for i, j in nodes(nx, ny):
            a, b, c, d = max(i - 1, 0), min(i + 1, nx), max(j - 1, 0), min(j + 1, ny)
            p["DX", i, j] = (
                128 * tilt[0] if self.on_seam(i, j, nx, ny, (2, 3)) else (p["Z", b, j] - p["Z", a, j]) / (b - a)
            )
            p["DY", i, j] = (
                128 * tilt[1] if self.on_seam(i, j, nx, ny, (0, 1)) else (p["Z", i, d] - p["Z", i, c]) / (d - c)
            )
        self.planes = p

    def describe(self):
        p = self.planes
        sums = [
            terms(text, 8)
            for text in ("DX[1 -1 0 0]", "DY[1 0 -1 0]", "2 Z(0,0) -1 Z(-1,0 1,0)", "2 Z(0,0) -1 Z(0,-1 0,1)")
        ]
        for i, j in nodes(self.nx, self.ny):
            for name, of, inside in zip(
                ("SX", "SY", "CX", "CY"), sums, (i < self.nx, j < self.ny, 0 < i < self.nx, 0 < j < self.ny)
            ):
                p[name, i, j] = total(p, of, i, j) if inside else 0.0
            p["R", i, j] = abs(p["CX", i, j]) + abs(p["CY", i, j])

    def chain(self, name):
        sizes = [0, 0]

        def read():
            value = self.stream.int(name, min(sum(sizes).bit_length(), 3))
            sizes[:] = sizes[1], abs(value)
            return value

        return read

    def seam(self, side):
        p, (name, across, di, dj) = self.planes, ("X", "DY", 1, 0) if side < 2 else ("Y", "DX", 0, 1)
        old = (
            [(k, side * self.ny) for k in range(self.nx + 1)]
            if side < 2
            else [((side - 2) * self.nx, k) for k in range(self.ny + 1)]
        )
        read = self.chain("seam")
        for i, j in old[:-1]:
            symbol = read() if self.level < 6 or self.has(2 * i + di, 2 * j + dj) else 0
            p["d" + name, i, j], p["s" + name, i, j] = symbol * self.seam_step, abs(symbol)
            self.next["Z", 2 * i + di, 2 * j + dj] = (
                (p["Z", i, j] + p["Z", i + di, j + dj]) / 2 + p["S" + name, i, j] + p["d" + name, i, j]
            )
        read = self.chain("across")
        for m in range(2 * len(old) - 1 if self.level < 6 else 0):
            a, b = old[m // 2], old[(m + 1) // 2]
            self.next[across, a[0] + b[0], a[1] + b[1]] = (p[(across, *a)] + p[(across, *b)]) / 4 + read() * (
                (3 if self.level == 5 else 8) * self.bound
            )

    def read_pass(self, name, x, y, spline, rough, echo, activity, features):
        p, s, h, step, guess = self.planes, self.stream, self.h, self.step, []
        sent = s.raw(1)
        for usual, text in (feature.split(maxsplit=1) for feature in features.split(";")):
            weight = int(usual) + (s.int("weight") if sent else 0)
            guess += [(weight / 64, *term[1:]) for term in terms(text)]
        activity = [(w / step if plane == "P" else w, plane, di, dj) for w, plane, di, dj in activity]
        rough = [(w * (1 / step), *rest) for w, *rest in rough]
        for table in self.tables[name]:
            if table.interval > 8:
                table.interval = 4
                table.renew(2**19)
        for j in range(self.ny + 1 - y):
            last = before = 0
            for i in range(self.nx + 1 - x):
                u, v = 2 * i + x, 2 * j + y
                if self.on_seam(u, v, 2 * self.nx, 2 * self.ny):
                    continue
                base, size, detail = total(p, spline, i, j), 0, 0.0
                if self.has(u * h, v * h):
                    if self.has.passed(u * h - 2 * h, v * h) != self.has.passed(u * h, v * h):
                        last = before = 0
                    active = total(p, activity, i, j)
                    g = total(p, guess, i, j) if active else 0.0
                    expected = int(min(active + total(p, rough, i, j), 2**20)) + echo[0] * last + echo[1] * before
                    symbol = s.residual(self.tables[name], expected)
                    z = (round(base + g) if self.whole else base + g) + symbol * (-step if g < 0 else step)
                    size, detail, last, before = abs(symbol), z - base, min(abs(symbol), 4096), last
                else:
                    if self.level < 6 and self.has.near(u * h, v * h, h - 1):
                        detail = s.int("gap", min(h // 4, 3)) * (2 * step)
                    z = base + detail
                p["d" + name, i, j], p["s" + name, i, j], self.next["Z", u, v] = detail, size, z

    def refine(self, nx, ny):
        p, result = self.planes, {}
        for u, v in nodes(nx, ny):
            for plane in ("Z", "DX", "DY", "BX", "BY"):
                given = self.next.get((plane, u, v))
                result[plane, u, v] = total(p, NEXT[plane, u % 2, v % 2], u // 2, v // 2) if given is None else given
            result["P", u, v] = p.get(("s" + " XYC"[u % 2 + 2 * (v % 2)], u // 2, v // 2), 0) * self.step
        self.planes = result


def raster(shared, tiles):
    counts = []
    for _ in range(4):
        count, shared = uvarint(shared)
        counts.append(count)
    columns, rows, width, height = counts[0], counts[1], 128 * counts[2], 128 * counts[3]
    across, down, heights = -(-(columns + 1) // width), -(-(rows + 1) // height), [None] * (columns * rows)
    for number, data in map(uvarint, tiles):
        i, j = number % across, number // across
        w, h = min(width, columns + 1 - i * width), min(height, rows + 1 - j * height)
        seams = [side for side, seam in enumerate((j > 0, j < down - 1, i > 0, i < across - 1)) if seam]
        numbers = struct.unpack("<11d", shared.ljust(88, b"\0"))
        block = data and RasterBlock(data, w, h, seams, *numbers[6:9], numbers[9:], (i * width, j * height))
        for x, y in nodes(w, h):
            if block and block.has(x, y):
                heights[(j * height + y - 1) * columns + i * width + x - 1] = block.next["Z", x, y]
    return heights, []


def cell_value(corners, x, y):
    """The value of a cell without bows; corners maps (0 or 1, 0 or 1) to (Z, DX, DY)."""

    def edge(a, b):
        return corners[a][0] + (corners[a][1] * (b[0] - a[0]) + corners[a][2] * (b[1] - a[1])) / 3

    def near(a):
        return corners[a][0] + (corners[a][1] * (1 - 2 * a[0]) + corners[a][2] * (1 - 2 * a[1])) / 6

    def middle(a, b):
        axis = int(a[1] == b[1])
        return (edge(a, b) + edge(b, a)) / 2 + (1 - 2 * a[axis]) * (corners[a][1 + axis] + corners[b][1 + axis]) / 12

    def far(a):
        return (middle(a, (1 - a[0], a[1])) + middle(a, (a[0], 1 - a[1]))) / 2

    away, along, a, b = min(
        (y, x, (0, 0), (1, 0)), (1 - y, x, (0, 1), (1, 1)), (x, y, (0, 0), (0, 1)), (1 - x, y, (1, 0), (1, 1))
    )
    u, v, w = 1 - along - away, along - away, 2 * away
    return (
        u**3 * corners[a][0]
        + v**3 * corners[b][0]
        + w**3 * (far((0, 0)) + far((1, 1))) / 2
        + 6 * u * v * w * middle(a, b)
        + 3
        * (
            u * v * (u * edge(a, b) + v * edge(b, a))
            + u * w * (u * near(a) + w * far(a))
            + v * w * (v * near(b) + w * far(b))
        )
    )


class Frame:
    """Places are in units; an edge is (x, y, axis, length)."""

    def __init__(self, data):
        s = Stream(data)
        tilted = s.raw(1)
        self.x, self.y, self.bound, base = s.float(), s.float(), s.float(), s.float()
        tilt = [s.float() / 2**30 if tilted else 0.0 for _ in "xy"]
        self.unit = 2.0 ** (s.raw(10) - 512 - 30)
        s.raw(5), s.raw(5)
        self.extent = s.raw(31), s.raw(31)
        self.blocks = [b for b in self.leaves(s, 0, 0, 2**30) if b[0] < self.extent[0] and b[1] < self.extent[1]]
        smallest, self.corners, n = {}, {}, 0
        for x, y, size in self.blocks:
            for i, j in nodes(1, 1):
                smallest[x + i * size, y + j * size] = min(size, smallest.get((x + i * size, y + j * size), size))
        for place, size in smallest.items():
            n += s.int("height")
            plane = base + (tilt[0] * place[0] + tilt[1] * place[1])
            self.corners[place] = [plane + n * (self.bound / 2)] + [
                t + s.int("slope") * 16 * self.bound / size for t in tilt
            ]
        self.seams = {}
        for edge in (piece for block in self.blocks for side in self.pinned(*block) for piece in self.pieces(*side)):
            if edge not in self.seams:
                self.seams[edge] = s.field("heights", True), s.field("slopes", True)
        s.close()

    def leaves(self, s, x, y, size):
        if not s.raw(1):
            return [(x, y, size)]
        return [
            leaf for i, j in nodes(1, 1) for leaf in self.leaves(s, x + i * size // 2, y + j * size // 2, size // 2)
        ]

    def pinned(self, x, y, size):
        sides = (x, y, 0, size), (x, y + size, 0, size), (x, y, 1, size), (x + size, y, 1, size)
        return [e for e in sides if 0 < e[1 - e[2]] < self.extent[1 - e[2]]]

    def pieces(self, x, y, axis, size):
        middle = x + (1 - axis) * size // 2, y + axis * size // 2
        if middle not in self.corners:
            return [(x, y, axis, size)]
        return self.pieces(x, y, axis, size // 2) + self.pieces(*middle, axis, size // 2)

    def corner(self, place, size):
        z, dx, dy = self.corners[place]
        return [z, dx * size, dy * size]

    def seam_detail(self, side, place, size):
        """What the level with cells of the given size adds to a node on a pinned side."""
        axis = side[2]
        order = (0, 1 + axis, 2 - axis)
        if place in self.corners:
            if (place[axis] - side[axis]) // size % 2 == 0 or size == side[3]:
                return [0, 0, 0]
            ends = [(place[0] + k * size * (1 - axis), place[1] + k * size * axis) for k in (-1, 0, 1)]
            a, wanted, b = ([self.corner(end, size)[k] for k in order] for end in ends)
            has = (a[0] + b[0]) / 2 + (a[1] - b[1]) / 4, 0.75 * (b[0] - a[0]) - (a[1] + b[1]) / 4, (a[2] + b[2]) / 2
            return [wanted[k] - has[k] for k in order]
        edge = next(e for e in self.pieces(*side) if e[axis] < place[axis] < e[axis] + e[3])
        depth, m = (edge[3] // size).bit_length() - 1, (place[axis] - edge[axis]) // size
        (step, symbols), (slope_step, slopes) = (
            field[depth] if depth < len(field) else (0, {}) for field in self.seams[edge]
        )
        detail = (
            step * symbols.get((m, 0), 0),
            step * (symbols.get((m + 1, 0), 0) - symbols.get((m - 1, 0), 0)) / 2,
            slope_step * slopes.get((m, 0), 0) * 2 ** max(6 - depth, 0),
        )
        return [detail[k] * self.bound for k in order]

    def height(self, block, field, x, y):
        """Levels add up, so each is evaluated by itself and no cell need be split."""
        x0, y0, side = block
        z = cell_value({(i, j): self.corner((x0 + i * side, y0 + j * side), side) for i, j in nodes(1, 1)}, x, y)
        for depth in range(min(side.bit_length(), 22)):
            last, size, corners = 2**depth, side >> depth, {}
            step, symbols = field[depth] if depth < len(field) else (0, {})
            ci, cj = min(int(x * last), last - 1), min(int(y * last), last - 1)
            for di, dj in nodes(1, 1):
                i, j = ci + di, cj + dj
                place = x0 + i * size, y0 + j * size
                on = [e for e in self.pinned(*block) if e[1 - e[2]] == place[1 - e[2]]]
                a, b, c, d = max(i - 1, 0), min(i + 1, last), max(j - 1, 0), min(j + 1, last)
                own = (
                    symbols.get((i, j), 0),
                    (symbols.get((b, j), 0) - symbols.get((a, j), 0)) / (b - a),
                    (symbols.get((i, d), 0) - symbols.get((i, c), 0)) / (d - c),
                )
                corners[di, dj] = self.seam_detail(on[0], place, size) if on else [v * step * self.bound for v in own]
            z += cell_value(corners, x * last - ci, y * last - cj)
        return z


def exceptions(s):
    point = [0.0] * 3
    for _ in range(s.uint("count")):
        for axis, last in enumerate(point):
            d = s.uint("digits", axis)
            g = math.floor(abs(last) * 10**d + 0.5) * sign(last)
            point[axis] = s.float() if d > 9 else ((g if abs(g) < 2**53 else 0) + s.int("change", axis)) / 10**d
        assert s.raw(1) == 0
        yield dict(zip("XYZ", point))


def points(shared, tiles, at):
    frame, heights, kept = Frame(shared), [None] * len(at), []
    for number, data in map(uvarint, tiles):
        s, block = Stream(data), frame.blocks[number]
        pixels = 2 ** s.raw(4)
        has, field = s.mask(pixels), s.field("own", False)
        kept += exceptions(s)
        s.close()
        for k, (px, py) in enumerate(at):
            x, y = ((px - frame.x) / frame.unit - block[0]) / block[2], (
                (py - frame.y) / frame.unit - block[1]
            ) / block[2]
            if 0 <= x < 1 and 0 <= y < 1 and has(int(x * pixels), int(y * pixels)):
                heights[k] = frame.height(block, field, x, y)
    return heights, kept


job = json.load(sys.stdin)
shared, tiles = bytes.fromhex(job["shared"]), [bytes.fromhex(tile) for tile in job["tiles"]]
result = raster(shared[1:], tiles) if shared[0] == 1 else points(shared[1:], tiles, job["at"])
json.dump(dict(zip(("heights", "exceptions"), result)), sys.stdout)
