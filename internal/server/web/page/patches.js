// The outlines of the Bézier patches around the middle of the screen.
import { getPatches, newestOnly } from "./server.js";

/** @import { Camera } from "./camera.js" */

export class Patches {
  /** @type {Float64Array | null} null if there are too many */
  corners = null;
  asked = "";

  /** @param {() => void} changed */
  constructor(changed) {
    this.load = newestOnly(async (/** @type {number[]} */ bounds) => {
      this.corners = await getPatches(bounds);
      changed();
    });
  }

  /** @type {(pen: CanvasRenderingContext2D, camera: Camera) => void} */
  draw(pen, camera) {
    const reach = (camera.metresPerPixel(camera.distance) * Math.hypot(camera.width, camera.height)) / 2;
    const bounds = [-1, 1].flatMap((sign) => [0, 1].map((axis) => camera.target[axis] + (sign * reach) / Math.abs(camera.surface.metres[axis])));
    if (this.asked !== bounds.join()) void this.load(bounds);
    this.asked = bounds.join();
    const corners = this.corners ?? [];
    pen.beginPath();
    for (let at = 0; at < corners.length; at += 9) {
      const [a, b, c] = [at, at + 3, at + 6].map((i) => camera.toScreen(corners[i], corners[i + 1], corners[i + 2]));
      if (!a || !b || !c) continue;
      pen.moveTo(...a);
      for (const corner of [b, c, a]) pen.lineTo(...corner);
    }
    Object.assign(pen, { strokeStyle: "#10161e70", lineWidth: 0.7 }).stroke();
  }
}
