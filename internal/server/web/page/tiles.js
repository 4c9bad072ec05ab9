// A quadtree of height tiles over the surface, loaded as the camera needs them.
import { getHeights } from "./server.js";

/** @import { Surface, Place } from "./server.js" */
/** @import { Camera, Vector } from "./camera.js" */

/** A tile has this many cells along a side, and one node more. */
export const CELLS = 256;
const NODES = CELLS + 1;
const MOST_TILES = 200;
const MOST_REQUESTS = 4;

/** @typedef {{ key: string, x: number, y: number, side: number }} Square */

/**
 * @typedef {object} Tile
 * @property {Square} square
 * @property {Float32Array} nodes for each, the height, its derivatives by x and y, and 1 if it has data
 * @property {number} low
 * @property {number} high less than low if there is no data
 */

/** @typedef {{ square: Square, tile: Tile }} Piece a square to draw, from its own tile or a coarser one */

/**
 * @param {Square} square
 * @param {Float32Array} heights of the nodes and of one ring around them
 * @returns {Tile}
 */
function newTile(square, heights) {
  const tile = { square, nodes: new Float32Array(4 * NODES * NODES), low: Infinity, high: -Infinity };
  const [row, step] = [NODES + 2, square.side / CELLS];
  /** @type {(at: number, stride: number) => number} one-sided beside a hole */
  const slope = (at, stride) => {
    const [before, after] = [heights[at] - heights[at - stride], heights[at + stride] - heights[at]];
    return (Number.isNaN(before + after) ? before || after || 0 : (before + after) / 2) / step;
  };
  for (let node = 0; node < NODES * NODES; node++) {
    const at = (Math.floor(node / NODES) + 1) * row + (node % NODES) + 1;
    const z = (tile.nodes[4 * node] = heights[at]);
    if (Number.isNaN(z)) continue;
    tile.nodes[4 * node + 1] = slope(at, 1);
    tile.nodes[4 * node + 2] = slope(at, row);
    tile.nodes[4 * node + 3] = 1;
    tile.low = Math.min(tile.low, z);
    tile.high = Math.max(tile.high, z);
  }
  spreadHeights(tile.nodes);
  return tile;
}

/**
 * Gives each node without data the height of the nearest with, so that the mesh stays level at a rim.
 * @param {Float32Array} nodes
 */
function spreadHeights(nodes) {
  const queue = [];
  for (let node = 0; node < NODES * NODES; node++) if (nodes[4 * node + 3]) queue.push(node);
  if (queue.length === NODES * NODES) return;
  for (const node of queue) {
    for (const next of [node - NODES, node + NODES, node % NODES ? node - 1 : node, (node + 1) % NODES ? node + 1 : node]) {
      if (!Number.isNaN(nodes[4 * next])) continue;
      nodes[4 * next] = nodes[4 * node];
      queue.push(next);
    }
  }
}

/** @type {(square: Square) => Square[]} */
function quarters({ key, x, y, side }) {
  return [0, 1, 2, 3].map((i) => ({ key: key + i, x: x + ((i & 1) * side) / 2, y: y + ((i >> 1) * side) / 2, side: side / 2 }));
}

export class Tiles {
  /** @type {Map<string, Tile>} the least recently drawn first */
  loaded = new Map();
  /** @type {Map<string, AbortController>} */
  loading = new Map();
  /** @type {Set<string>} */
  failed = new Set();

  /**
   * @param {Surface} surface
   * @param {{ arrived: () => void, dropped: (tile: Tile) => void, failed: (error: Error) => void }} events
   */
  constructor(surface, events) {
    const [west, south, east, north] = surface.bounds;
    this.surface = surface;
    this.events = events;
    /** @type {Square} */
    this.root = { key: "", x: west, y: south, side: Math.max(east - west, north - south) };
  }

  /**
   * Returns what to draw now, and asks for the tiles that would be better.
   * @param {Camera} camera
   */
  choose(camera) {
    /** @type {Piece[]} */
    const pieces = [];
    /** @type {Square[]} */
    const wanted = [];
    /** @type {(square: Square, coarser: Tile | undefined) => void} */
    const visit = (square, coarser) => {
      const own = this.loaded.get(square.key);
      const tile = own ?? coarser;
      const pixels = tile ? this.pixelsAcross(camera, square, tile) : Infinity;
      if (pixels === 0) return;
      if (own) {
        this.loaded.delete(square.key);
        this.loaded.set(square.key, own);
      } else {
        wanted.push(square);
      }
      if (own && pixels > 1.6 * CELLS && square.side > 4 * this.surface.cell) quarters(square).forEach((quarter) => visit(quarter, own));
      else if (tile && tile.low <= tile.high) pieces.push({ square, tile });
    };
    visit(this.root, undefined);
    this.request(wanted.filter(({ key }) => !this.failed.has(key)).sort((a, b) => b.side - a.side));
    return pieces;
  }

  /**
   * About how large a square is on the screen where it is nearest, or 0 if it cannot be seen.
   * @type {(camera: Camera, square: Square, tile: Tile) => number}
   */
  pixelsAcross(camera, { x, y, side }, tile) {
    const [, , east, north] = this.surface.bounds;
    if (x >= east || y >= north) return 0;
    // A coarse tile may have missed a narrow strip of data, so an empty one is still looked into.
    const [low, high] = tile.low <= tile.high ? [tile.low, tile.high] : [camera.target[2], camera.target[2]];
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => camera.toScene(i & 1 ? x + side : x, i & 2 ? y + side : y, i & 4 ? high : low));
    const clipped = corners.map((corner) => camera.toClip(corner));
    for (const [axis, half] of [camera.width / 2, camera.height / 2].entries()) {
      if ([-1, 1].some((sign) => clipped.every((corner) => sign * corner[axis] > half * corner[2]))) return 0;
    }
    const eye = camera.behind([0, 0], 0);
    const gaps = eye.map((v, i) => Math.max(Math.min(corners[0][i], corners[7][i]) - v, v - Math.max(corners[0][i], corners[7][i]), 0));
    return Math.abs(side * this.surface.metres[1]) / camera.metresPerPixel(Math.max(Math.hypot(...gaps), camera.distance / 3));
  }

  /** @param {Square[]} wanted the most urgent first */
  request(wanted) {
    for (const [key, request] of this.loading) if (!wanted.some((square) => square.key === key)) request.abort();
    for (const square of wanted) if (this.loading.size < MOST_REQUESTS && !this.loading.has(square.key)) void this.load(square);
  }

  /** @param {Square} square */
  async load(square) {
    const [request, step] = [new AbortController(), square.side / CELLS];
    this.loading.set(square.key, request);
    try {
      this.loaded.set(square.key, newTile(square, await getHeights([square.x - step, square.y - step], step, NODES + 2, request.signal)));
    } catch (error) {
      if (!request.signal.aborted) {
        this.failed.add(square.key);
        this.events.failed(/** @type {Error} */ (error));
      }
    }
    this.loading.delete(square.key);
    for (const [key, tile] of this.loaded) {
      if (this.loaded.size <= MOST_TILES) break;
      this.loaded.delete(key);
      this.events.dropped(tile);
    }
    this.events.arrived();
  }

  /** The least and the greatest height seen so far, or null. */
  range() {
    const tiles = [...this.loaded.values()].filter((tile) => tile.low <= tile.high && tile.square.key.length < 4);
    return tiles.length > 0 ? [Math.min(...tiles.map((tile) => tile.low)), Math.max(...tiles.map((tile) => tile.high))] : null;
  }

  /** @type {(place: Place) => number} from the finest tile at hand; NaN where there is no data */
  heightAt([x, y]) {
    let tile = this.loaded.get("");
    while (tile) {
      const { key, side } = tile.square;
      const [u, v] = [(x - tile.square.x) / side, (y - tile.square.y) / side];
      if (!(u >= 0 && v >= 0 && u <= 1 && v <= 1)) break;
      const finer = this.loaded.get(key + ((u < 0.5 ? 0 : 1) + (v < 0.5 ? 0 : 2)));
      const at = 4 * (Math.round(v * CELLS) * NODES + Math.round(u * CELLS));
      if (!finer) return tile.nodes[at + 3] ? tile.nodes[at] : NaN;
      tile = finer;
    }
    return NaN;
  }

  /** @type {(camera: Camera, pixel: Place) => Vector | null} the point of the surface that a pixel shows */
  pick(camera, pixel) {
    /** @type {(depth: number) => boolean} */
    const underground = (depth) => {
      const point = camera.behind(pixel, depth);
      return point[2] <= camera.toScene(0, 0, this.heightAt(camera.toPlace(point)))[2];
    };
    for (let near = camera.distance / 50; near < 4 * camera.distance + Math.hypot(...camera.size); near *= 1.01) {
      let far = near * 1.01;
      if (!underground(far)) continue;
      for (let i = 0; i < 16; i++) {
        const middle = (near + far) / 2;
        if (underground(middle)) far = middle;
        else near = middle;
      }
      const place = camera.toPlace(camera.behind(pixel, far));
      return [...place, this.heightAt(place)];
    }
    return null;
  }
}
