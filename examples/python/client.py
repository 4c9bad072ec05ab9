"""Fit a surface on a splined server, and check its patches against the server.

Usage: client.py [HOST:PORT]. See README.md for making the stubs.
"""

import math
import random
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import grpc

from splined.v1 import fit_pb2, geometry_pb2, job_pb2, service_pb2, surface_pb2
from splined.v1.service_pb2_grpc import SplineServiceStub

POINTS = 20_000
CHUNK = 5_000
EAST, NORTH = 500_000.0, 5_000_000.0


class Sample(NamedTuple):
    x: float
    y: float
    z: float


def requests() -> Iterator[service_pb2.FitRequest]:
    """A header, chunks of points on rolling hills, and the finish."""
    yield service_pb2.FitRequest(
        header=fit_pb2.FitHeader(tile_points=4_000),
        job=service_pb2.JobOptions(name="python example", keep=True),
    )
    rng = random.Random(1)
    for _ in range(POINTS // CHUNK):
        points = geometry_pb2.Points()
        for _ in range(CHUNK):
            x, y = rng.uniform(0, 1000), rng.uniform(0, 1000)
            points.x.append(EAST + x)
            points.y.append(NORTH + y)
            points.z.append(200 + 30 * math.sin(x / 90) * math.cos(y / 140))
        yield service_pb2.FitRequest(chunk=fit_pb2.Chunk(points=points))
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


def main(address: str) -> int:
    with grpc.insecure_channel(address) as channel:
        server = SplineServiceStub(channel)
        job_id, patches = "", 0
        ours: list[Sample] = []
        for response in server.Fit(requests()):
            match response.WhichOneof("step"):
                case "header":
                    job_id = response.accepted.job_id
                case "part":
                    ours.extend(samples(response.part.patches))
                case "summary":
                    patches = response.summary.patches

        places = surface_pb2.EvaluateRequest(
            job_id=job_id, x=[s.x for s in ours], y=[s.y for s in ours]
        )
        theirs = [z for answer in server.Evaluate(iter([places])) for z in answer.value]
        server.DeleteJob(job_pb2.DeleteJobRequest(job_id=job_id))

    # The places are rounded to map coordinates, so the heights differ a little.
    agree = sum(abs(s.z - z) < 1e-6 for s, z in zip(ours, theirs, strict=True))
    print(f"{patches} patches; {agree} of {len(ours)} heights agree with the server's")
    return 0 if ours and agree == len(ours) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:7447"))
