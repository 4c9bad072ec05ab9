// Gets patches from splined during the upload, checks them against a kept surface, and updates that.
// Usage: node client.js [HOST:PORT]

import { createHash } from "node:crypto";
import { Readable } from "node:stream";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { credentials, makeClientConstructor } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

/** @typedef {{x: number, y: number, z: number}} Sample */
/** @typedef {{degree: number, vertices: number[], coefficients: number[]}} Patches */

// The survey is a square kilometre, in 4 × 4 sheets.
const [SHEETS, SIDE, SHEET_POINTS] = [4, 250, 1_250];
const [EAST, NORTH] = [500_000, 5_000_000];

let drawn = 0;
/** The same numbers on every run, since Math.random takes no seed. */
function random() {
  return createHash("sha256").update(String(drawn++)).digest().readUInt32BE() / 2 ** 32;
}

/** The bounds of each sheet, row by row, and its points on rolling hills. */
const sheets = Array.from({ length: SHEETS ** 2 }, (_, i) => {
  const [minX, minY] = [EAST + SIDE * (i % SHEETS), NORTH + SIDE * Math.floor(i / SHEETS)];
  const x = Array.from({ length: SHEET_POINTS }, () => minX + SIDE * random());
  const y = Array.from({ length: SHEET_POINTS }, () => minY + SIDE * random());
  const z = x.map((east, k) => 200 + 30 * Math.sin(east / 90) * Math.cos(y[k] / 140));
  return { bounds: { minX, minY, maxX: minX + SIDE, maxY: minY + SIDE }, points: { x, y, z } };
});

/**
 * A header with a section for each sheet, their points, and the finish.
 * @param {boolean} keep
 */
function* requests(keep) {
  const sections = sheets.map(({ bounds }) => ({ bounds, points: SHEET_POINTS }));
  yield { header: { sections, options: { updatable: keep } }, job: { name: "node example", keep, omitTiles: keep } };
  for (const [number, { points }] of sheets.entries()) {
    yield { chunk: { points } };
    yield { chunk: { sectionDone: number } };
  }
  yield { finish: {} };
}

/**
 * The value of a Bézier triangle at barycentric coordinates. The net runs 300, 210, 201, 120, ...:
 * row r has r + 1 coefficients, and the two below the one at i are at i + r + 1 and i + r + 2.
 * @param {number[]} net is overwritten
 * @param {number} degree
 * @param {number[]} at
 */
function deCasteljau(net, degree, [u, v, w]) {
  for (let rows = degree; rows > 0; rows--) {
    for (let r = 0, i = 0; r < rows; r++) {
      for (let k = 0; k <= r; k++, i++) {
        net[i] = u * net[i] + v * net[i + r + 1] + w * net[i + r + 2];
      }
    }
  }
  return net[0];
}

/**
 * A point inside every tenth patch, with the patch's value there.
 * @param {Patches} patches
 * @returns {Generator<Sample>}
 */
function* samples({ degree, vertices, coefficients }) {
  const [u, v, w] = [0.5, 0.3, 0.2];
  const count = ((degree + 1) * (degree + 2)) / 2;
  for (let i = 0; i < vertices.length / 6; i += 10) {
    const [x0, y0, x1, y1, x2, y2] = vertices.slice(6 * i, 6 * (i + 1));
    const net = coefficients.slice(count * i, count * (i + 1));
    yield { x: u * x0 + v * x1 + w * x2, y: u * y0 + v * y1 + w * y2, z: deCasteljau(net, degree, [u, v, w]) };
  }
}

const includeDirs = [fileURLToPath(new URL("../../proto", import.meta.url))];
const definitions = loadSync("splined/v1/service.proto", { includeDirs, longs: Number, arrays: true });
const service = /** @type {import("@grpc/grpc-js").ServiceDefinition} */ (definitions["splined.v1.SplineService"]);
const Client = makeClientConstructor(service, "SplineService");
const server = new Client(process.argv[2] ?? "127.0.0.1:7447", credentials.createInsecure());

/** @type {Sample[]} */
const ours = [];
let [jobId, patches] = ["", 0];
// Parts arrive here while later sheets go out.
for await (const response of Readable.from(requests(false)).pipe(server.fit())) {
  if (response.part?.patches) ours.push(...samples(response.part.patches));
  if (response.summary) patches = response.summary.patches;
}
for await (const response of Readable.from(requests(true)).pipe(server.fit())) {
  if (response.accepted) jobId = response.accepted.jobId;
}

/**
 * The heights of a kept surface.
 * @param {string} id
 * @param {Sample[]} places
 * @returns {Promise<number[]>}
 */
function heights(id, places) {
  const answers = server.evaluate().end({ jobId: id, x: places.map((p) => p.x), y: places.map((p) => p.y) });
  return answers.flatMap((/** @type {{value: number[]}} */ answer) => answer.value).toArray();
}
const theirs = await heights(jobId, ours);

// One more point makes a new surface.
const summit = { x: EAST + 100, y: NORTH + 100, z: 250 };
const update = { jobId, points: { x: [summit.x], y: [summit.y], z: [summit.z] } };
const updated = await promisify((done) => server.updateSurface(done).end(update))();
console.log(`tiles refitted: ${updated.refittedTiles}; the new summit is at ${await heights(updated.job.id, [summit])}`);

for (const id of [jobId, updated.job.id]) await promisify(server.deleteJob.bind(server))({ jobId: id });
server.close();

// The places are rounded to map coordinates, so the heights differ a little.
const agree = ours.filter((s, i) => Math.abs(s.z - theirs[i]) < 1e-6).length;
console.log(`${patches} patches; ${agree} of ${ours.length} heights agree with the server's`);
process.exitCode = agree > 0 && agree === ours.length ? 0 : 1;
