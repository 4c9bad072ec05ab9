"""Get patches from splined during the upload, check them against a kept surface, and update that.

Usage: client.py [HOST:PORT]. See README.md for making the stubs.
"""

import math
import random
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import grpc

from splined.v1 import fit_pb2, geometry_pb2, job_pb2, options_pb2, service_pb2, surface_pb2
from splined.v1.service_pb2_grpc import SplineServiceStub

# The survey is a square kilometre, in 4 × 4 sheets.
SHEETS, SIDE, SHEET_POINTS = 4, 250.0, 1_250
EAST, NORTH = 500_000.0, 5_000_000.0


class Sample(NamedTuple):
    x: float
    y: float
    z: float


def sheets() -> list[geometry_pb2.Rect]:
    """The bounds of each sheet, row by row."""
    corners = [(EAST + SIDE * i, NORTH + SIDE * j) for j in range(SHEETS) for i in range(SHEETS)]
    return [geometry_pb2.Rect(min_x=x, min_y=y, max_x=x + SIDE, max_y=y + SIDE) for x, y in corners]


def requests(keep: bool) -> Iterator[service_pb2.FitRequest]:
    """A header with a section for each sheet, their points on rolling hills, and the finish."""
    sections = [fit_pb2.Section(bounds=sheet, points=SHEET_POINTS) for sheet in sheets()]
    yield service_pb2.FitRequest(
        header=fit_pb2.FitHeader(sections=sections, options=options_pb2.Options(updatable=keep)),
        job=service_pb2.JobOptions(name="python example", keep=keep, omit_tiles=keep),
    )
    rng = random.Random(1)
    for number, sheet in enumerate(sheets()):
        points = geometry_pb2.Points()
        for _ in range(SHEET_POINTS):
            x, y = rng.uniform(sheet.min_x, sheet.max_x), rng.uniform(sheet.min_y, sheet.max_y)
            points.x.append(x)
            points.y.append(y)
            points.z.append(200 + 30 * math.sin(x / 90) * math.cos(y / 140))
        yield service_pb2.FitRequest(chunk=fit_pb2.Chunk(points=points))
        yield service_pb2.FitRequest(chunk=fit_pb2.Chunk(section_done=number))
    yield service_pb2.FitRequest(finish=service_pb2.Finish())


def de_casteljau(net: Sequence[float], degree: int, at: Sequence[float]) -> float:
    """The value of a Bézier triangle at barycentric coordinates.

    The net runs 300, 210, 201, 120, ...: row r has r + 1 coefficients, and
    the two below the one at i are at i + r + 1 and i + r + 2.
    """
    u, v, w = at
    for rows in range(degree, 0, -1):
        net = [
            u * net[i] + v * net[i + r + 1] + w * net[i + r + 2]
            for r in range(rows)
            for i in range(r * (r + 1) // 2, (r + 1) * (r + 2) // 2)
        ]
    return net[0]


def samples(patches: geometry_pb2.Patches) -> Iterator[Sample]:
    """A point inside every tenth patch, with the patch's value there."""
    at = (0.5, 0.3, 0.2)
    count = (patches.degree + 1) * (patches.degree + 2) // 2
    for i in range(0, len(patches.vertices) // 6, 10):
        corners = patches.vertices[6 * i:6 * (i + 1)]
        net = patches.coefficients[count * i:count * (i + 1)]
        yield Sample(
            sum(b * x for b, x in zip(at, corners[0::2])),
            sum(b * y for b, y in zip(at, corners[1::2])),
            de_casteljau(net, patches.degree, at),
        )


def heights(server: SplineServiceStub, job_id: str, places: Sequence[Sample]) -> list[float]:
    """The heights of a kept surface."""
    request = surface_pb2.EvaluateRequest(
        job_id=job_id, x=[p.x for p in places], y=[p.y for p in places]
    )
    return [z for answer in server.Evaluate(iter([request])) for z in answer.value]


def add_summit(server: SplineServiceStub, job_id: str) -> None:
    """Add one point to a kept surface, which makes a new one."""
    summit = Sample(EAST + 100, NORTH + 100, 250)
    points = geometry_pb2.Points(x=[summit.x], y=[summit.y], z=[summit.z])
    request = surface_pb2.UpdateSurfaceRequest(job_id=job_id, points=points)
    updated = server.UpdateSurface(iter([request]))
    [z] = heights(server, updated.job.id, [summit])
    print(f"tiles refitted: {updated.refitted_tiles}; the new summit is at {z:g}")
    server.DeleteJob(job_pb2.DeleteJobRequest(job_id=updated.job.id))


def main(address: str) -> int:
    with grpc.insecure_channel(address) as channel:
        server = SplineServiceStub(channel)
        patches = 0
        ours: list[Sample] = []
        # gRPC sends on a thread of its own, so parts arrive here while later sheets go out.
        for response in server.Fit(requests(keep=False)):
            match response.WhichOneof("step"):
                case "part":
                    ours.extend(samples(response.part.patches))
                case "summary":
                    patches = response.summary.patches

        job_id = list(server.Fit(requests(keep=True)))[0].accepted.job_id
        theirs = heights(server, job_id, ours)
        add_summit(server, job_id)
        server.DeleteJob(job_pb2.DeleteJobRequest(job_id=job_id))

    # The places are rounded to map coordinates, so the heights differ a little.
    agree = sum(abs(s.z - z) < 1e-6 for s, z in zip(ours, theirs, strict=True))
    print(f"{patches} patches; {agree} of {len(ours)} heights agree with the server's")
    return 0 if ours and agree == len(ours) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:7447"))
