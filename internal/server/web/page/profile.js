// A line that the user draws, and the chart of the heights along it.
import { getValues, newestOnly } from "./server.js";
import { element, groundLength, measure, roundDown, sketch } from "./text.js";

/** @import { Surface, Place } from "./server.js" */
/** @import { Camera } from "./camera.js" */

const STEPS = 400;
const [ACCENT, DIM] = ["#ffb347", "#9fabb8"];

/** @typedef {{ place: Place, distance: number, z: number }} Station */

/** @type {(pen: CanvasRenderingContext2D, points: (Place | null)[]) => void} null lifts the pen */
function trace(pen, points) {
  pen.beginPath();
  points.forEach((point, i) => point && (points[i - 1] ? pen.lineTo(...point) : pen.moveTo(...point)));
}

export class Profile {
  /** @type {Place[]} */
  corners = [];
  /** @type {Station[]} */
  stations = [];

  /**
   * @param {Surface} surface
   * @param {() => void} changed
   */
  constructor(surface, changed) {
    this.surface = surface;
    this.measure = newestOnly(async (/** @type {Place[]} */ corners) => {
      const stations = this.stationsAlong(corners);
      const values = stations.length > 0 ? await getValues(stations.map(({ place }) => place)) : [];
      this.stations = stations.map((station, i) => ({ ...station, z: values[2 * i] }));
      this.drawChart();
      changed();
    });
  }

  /** @param {Place[]} corners */
  set(corners) {
    this.corners = corners;
    return this.measure(corners);
  }

  /** @param {Place[]} corners */
  stationsAlong(corners) {
    const { metres } = this.surface;
    const lengths = corners.slice(1).map(([x, y], i) => Math.hypot((x - corners[i][0]) * metres[0], (y - corners[i][1]) * metres[1]));
    const total = lengths.reduce((a, b) => a + b, 0);
    const stations = corners.slice(0, 1).map((place) => ({ place, distance: 0 }));
    lengths.forEach((length, i) => {
      const [start, steps] = [stations[stations.length - 1], Math.ceil((STEPS * length) / total)];
      for (let step = 1; step <= steps; step++) {
        const place = /** @type {Place} */ (start.place.map((v, axis) => v + ((corners[i + 1][axis] - v) * step) / steps));
        stations.push({ place, distance: start.distance + (length * step) / steps });
      }
    });
    return stations;
  }

  /** @type {(pen: CanvasRenderingContext2D, camera: Camera) => void} */
  drawLine(pen, camera) {
    const points = this.stations.map(({ place, z }) => (Number.isNaN(z) ? null : camera.toScreen(...place, z)));
    for (const [strokeStyle, lineWidth] of [["#000a", 5], [ACCENT, 2.5]]) {
      trace(Object.assign(pen, { strokeStyle, lineWidth }), points);
      if (points[0]) pen.roundRect(points[0][0] - 3, points[0][1] - 3, 6, 6, 3);
      pen.stroke();
    }
  }

  drawChart() {
    const heights = this.stations.map(({ z }) => z).filter((z) => !Number.isNaN(z));
    element("profile").hidden = heights.length < 2;
    if (heights.length < 2) return;
    const pen = sketch("chart");
    const [left, right, top, bottom] = [60, pen.canvas.clientWidth - 20, 6, pen.canvas.clientHeight - 20];
    const rise = roundDown((Math.max(...heights) - Math.min(...heights) || 1) / 2);
    const [low, high] = [Math.ceil(Math.min(...heights) / rise) - 1, Math.floor(Math.max(...heights) / rise) + 1];
    const total = this.stations[this.stations.length - 1].distance;
    /** @type {(distance: number) => number} */
    const toX = (distance) => left + ((right - left) * distance) / total;
    /** @type {(z: number) => number} depths grow downward */
    const toY = (z) => top + ((bottom - top) * (this.surface.metres[2] < 0 ? z / rise - low : high - z / rise)) / (high - low);

    Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: DIM, strokeStyle: "#fff2", textAlign: "right" });
    for (let level = low; level <= high; level++) {
      pen.fillText(measure(level * rise, rise, this.surface.heightUnit), left - 6, toY(level * rise) + 4);
      trace(pen, [[left, toY(level * rise)], [right, toY(level * rise)]]);
      pen.stroke();
    }
    pen.textAlign = "center";
    const run = roundDown(total / 3);
    for (let distance = 0; distance <= total; distance += run) pen.fillText(groundLength(this.surface, distance, run), toX(distance), bottom + 16);
    trace(Object.assign(pen, { strokeStyle: ACCENT, lineWidth: 2 }), this.stations.map(({ distance, z }) => (Number.isNaN(z) ? null : [toX(distance), toY(z)])));
    pen.stroke();
  }
}
