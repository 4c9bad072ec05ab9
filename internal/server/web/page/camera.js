/** @import { Surface, Place } from "./server.js" */
/** @typedef {[number, number, number]} Vector */

/** The tangent of half the angle of view, from top to bottom. */
const LENS = 0.3;

/** @type {(a: Vector, b: Vector) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/**
 * Looks at a target on the terrain. The scene is in metres east, north and up from that target, so
 * that map-sized coordinates never reach the graphics card, which has only single precision.
 */
export class Camera {
  /** @type {Vector} in the surface's coordinates */
  target = [0, 0, 0];
  distance = 1;
  /** Radians clockwise from north, and from looking straight down. */
  heading = 0;
  tilt = 0;
  /** How many times the heights are stretched. At 0 the scene is flat, and so a true map. */
  lift = 0;
  width = 1;
  height = 1;
  /** @type {[Vector, Vector, Vector]} right, up and forward */
  axes = [[1, 0, 0], [0, 1, 0], [0, 0, -1]];

  /** @param {Surface} surface */
  constructor(surface) {
    const [west, south, east, north] = surface.bounds;
    this.surface = surface;
    this.size = [Math.abs((east - west) * surface.metres[0]), Math.abs((north - south) * surface.metres[1])];
  }

  /** Works out the axes after a change. */
  settle() {
    const [sin, cos, lean, fall] = [Math.sin(this.heading), Math.cos(this.heading), Math.sin(this.tilt), Math.cos(this.tilt)];
    this.axes = [[cos, -sin, 0], [sin * fall, cos * fall, lean], [sin * lean, cos * lean, -fall]];
  }

  showAll() {
    const [west, south, east, north] = this.surface.bounds;
    this.target = [(west + east) / 2, (south + north) / 2, this.target[2]];
    this.distance = (0.6 * Math.max((this.size[0] * this.height) / this.width, this.size[1])) / LENS;
    this.heading = 0;
  }

  /** @type {(x: number, y: number, z: number) => Vector} */
  toScene(x, y, z) {
    const { metres } = this.surface;
    return [(x - this.target[0]) * metres[0], (y - this.target[1]) * metres[1], (z - this.target[2]) * metres[2] * this.lift];
  }

  /** @type {(point: Vector) => Place} */
  toPlace(point) {
    return [this.target[0] + point[0] / this.surface.metres[0], this.target[1] + point[1] / this.surface.metres[1]];
  }

  /** @type {(depth: number) => number} */
  metresPerPixel(depth) {
    return (2 * LENS * depth) / this.height;
  }

  /**
   * A point's pixels right of and above the middle of the screen, times its depth; and that depth.
   * @type {(point: Vector) => Vector}
   */
  toClip(point) {
    const focus = this.height / (2 * LENS);
    return [dot(point, this.axes[0]) * focus, dot(point, this.axes[1]) * focus, dot(point, this.axes[2]) + this.distance];
  }

  /** @type {(x: number, y: number, z: number) => Place | null} null if it is behind the camera */
  toScreen(x, y, z) {
    const [right, up, depth] = this.toClip(this.toScene(x, y, z));
    return depth > 0 ? [this.width / 2 + right / depth, this.height / 2 - up / depth] : null;
  }

  /** @type {(pixel: Place, depth: number) => Vector} the point of the scene behind a pixel */
  behind([x, y], depth) {
    const [right, up, forward] = this.axes;
    const [a, b] = [(x - this.width / 2) * this.metresPerPixel(depth), (this.height / 2 - y) * this.metresPerPixel(depth)];
    return /** @type {Vector} */ (right.map((_, i) => a * right[i] + b * up[i] + (depth - this.distance) * forward[i]));
  }

  /** The matrix from the scene to WebGL's clip space, column by column. */
  matrix() {
    const [right, up, forward] = this.axes;
    const [near, far] = [this.distance / 50, 4 * this.distance + 2 * Math.hypot(...this.size)];
    const [a, b] = [(far + near) / (far - near), (-2 * far * near) / (far - near)];
    const columns = [0, 1, 2].flatMap((i) => [(right[i] * this.height) / this.width / LENS, up[i] / LENS, a * forward[i], forward[i]]);
    return [...columns, 0, 0, a * this.distance + b, this.distance];
  }

  /** Drags the ground by so many pixels. @type {(dx: number, dy: number) => void} */
  pan(dx, dy) {
    const step = this.metresPerPixel(this.distance);
    const [across, along] = [-dx * step, (dy * step) / Math.max(Math.cos(this.tilt), 0.3)];
    const [sin, cos] = [Math.sin(this.heading), Math.cos(this.heading)];
    const [x, y] = this.toPlace([across * cos + along * sin, along * cos - across * sin, 0]);
    const [west, south, east, north] = this.surface.bounds;
    this.target = [Math.min(Math.max(x, west), east), Math.min(Math.max(y, south), north), this.target[2]];
  }

  /** Zooms so that a point of the surface stays where it is on the screen. @type {(factor: number, fixed: Vector | null) => void} */
  zoom(factor, fixed) {
    const nearest = 4 * Math.abs(this.surface.cell * this.surface.metres[1]);
    const distance = Math.min(Math.max(this.distance * factor, nearest), 8 * Math.hypot(...this.size));
    if (fixed) this.target = /** @type {Vector} */ (this.target.map((v, i) => fixed[i] + ((v - fixed[i]) * distance) / this.distance));
    this.distance = distance;
  }
}
