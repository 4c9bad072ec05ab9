// Ties the controls, the camera and the tiles together. A frame is drawn only when something has changed.
import { Camera } from "./camera.js";
import { listen } from "./gestures.js";
import { chooseStyle, drawLegend } from "./legend.js";
import { Painter } from "./painter.js";
import { Patches } from "./patches.js";
import { Profile } from "./profile.js";
import { getSurface, getValues, newestOnly } from "./server.js";
import { element, measure, say, sketch } from "./text.js";
import { Tiles } from "./tiles.js";

/** @import { Surface, Place } from "./server.js" */

const canvas = /** @type {HTMLCanvasElement} */ (element("terrain"));
const controls = /** @type {HTMLFormElement} */ (element("controls"));

let trouble = "";

/** @param {Error} error */
function report(error) {
  trouble = error instanceof TypeError ? `${error.message}. Is the program still running?` : error.message;
  say("hint", trouble);
}

function readControls() {
  const form = new FormData(controls);
  return {
    map: form.get("view") === "map",
    colours: String(form.get("colours")),
    contours: form.has("contours"),
    patches: form.has("patches"),
    profile: form.has("profile"),
    stretch: 2 ** Number(form.get("lift")),
  };
}

/** @param {Surface} surface */
function introduce(surface) {
  document.title = `${surface.name} · splined`;
  say("name", surface.name);
  say("about", [`${surface.samples.toLocaleString("en")} samples`, surface.system].filter(Boolean).join(" · "));
  const address = /** @type {HTMLInputElement} */ (element("address"));
  address.value = `/vsicurl/${location.origin}${location.pathname}height.tif`;
  address.addEventListener("focus", () => address.select());
}

class Viewer {
  /** The tilt that the 3D view has, or goes back to; and how far the view is from a map, from 0 to 1. */
  tilt = 0.9;
  solidity = 1;
  /** When the last frame was drawn; whether one is asked for; whether the user has moved yet. */
  drawn = 0;
  due = false;
  moved = false;
  /** @type {number[] | null} */
  heights = null;

  /** @param {Surface} surface */
  constructor(surface) {
    const redraw = () => this.redraw();
    this.surface = surface;
    this.camera = new Camera(surface);
    this.painter = new Painter(canvas);
    this.tiles = new Tiles(surface, { arrived: () => this.takeHeights(), dropped: (tile) => this.painter.forget(tile), failed: report });
    this.profile = new Profile(surface, redraw);
    this.patches = new Patches(redraw);
    this.readOut = newestOnly((/** @type {Place} */ pixel) => this.describe(pixel));
    this.resize();
    this.camera.showAll();
    this.listen();
  }

  listen() {
    const { camera, tiles, profile } = this;
    /** @type {<A extends unknown[]>(move: (...args: A) => void) => (...args: A) => void} */
    const moving = (move) => (...args) => {
      move(...args);
      this.moved = true;
      say("readout", "");
      this.redraw();
    };
    listen(canvas, {
      pan: moving((dx, dy) => camera.pan(dx, dy)),
      turn: moving((dx, dy) => {
        camera.heading += dx / 250;
        if (!readControls().map) this.tilt = Math.min(Math.max(this.tilt - dy / 250, 0), 1.4);
      }),
      zoom: moving((factor, pixel) => camera.zoom(factor, tiles.pick(camera, pixel))),
      hover: this.readOut,
      click: (pixel) => {
        const point = tiles.pick(camera, pixel);
        if (point && readControls().profile) void profile.set([...profile.corners, [point[0], point[1]]]);
        void this.readOut(pixel);
      },
    });
    controls.addEventListener("input", moving(() => void (readControls().profile || profile.set([]))));
    controls.addEventListener("submit", (event) => event.preventDefault());
    element("north").addEventListener("click", moving(() => camera.showAll()));
    addEventListener("keydown", ({ key }) => void (key === "Escape" && profile.set([])));
    addEventListener("resize", () => this.resize());
  }

  resize() {
    [this.camera.width, this.camera.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [canvas.clientWidth * devicePixelRatio, canvas.clientHeight * devicePixelRatio];
    this.profile.drawChart();
    this.redraw();
  }

  /** With the first heights, flat land is stretched until its relief shows. */
  takeHeights() {
    const heights = this.tiles.range();
    if (heights && !this.heights) {
      const relief = Math.abs((heights[1] - heights[0]) * this.surface.metres[2]) / Math.max(...this.camera.size);
      /** @type {HTMLInputElement} */ (controls.elements.namedItem("lift")).value = String(relief > 0 ? Math.round(Math.log2(0.06 / relief)) : 0);
      this.camera.target[2] = (heights[0] + heights[1]) / 2;
    }
    this.heights = heights ?? this.heights;
    this.redraw();
  }

  /** @param {Place} pixel */
  async describe(pixel) {
    const point = this.tiles.pick(this.camera, pixel);
    const [z, slope] = point ? await getValues([[point[0], point[1]]]) : [NaN];
    if (!point || Number.isNaN(z)) return say("readout", "");
    const { cell, heightUnit } = this.surface;
    const step = Math.min(0.01, this.heights ? (this.heights[1] - this.heights[0]) / 1000 || 1 : 1);
    say("readout", `height ${measure(z, step, heightUnit)} · slope ${slope.toFixed(1)}°\n${measure(point[0], cell / 10)}, ${measure(point[1], cell / 10)}`);
  }

  redraw() {
    if (!this.due) requestAnimationFrame((now) => this.draw(now));
    this.due = true;
    document.body.ariaBusy = "true";
  }

  /** @param {number} now */
  draw(now) {
    const { camera, tiles } = this;
    const choices = readControls();
    const step = Math.min(Math.max(now - this.drawn, 16), 100) / 350;
    [this.drawn, this.due] = [now, false];
    this.solidity = Math.min(Math.max(this.solidity + (choices.map ? -step : step), 0), 1);
    const eased = this.solidity ** 2 * (3 - 2 * this.solidity);
    [camera.tilt, camera.lift] = [this.tilt * eased, choices.stretch * eased];
    camera.settle();
    this.keepOnTheGround();

    const style = chooseStyle(camera, choices, this.heights ?? [0, 1]);
    this.painter.draw(camera, tiles.choose(camera), style);
    drawLegend(camera, style);
    const pen = sketch("overlay");
    if (choices.patches) this.patches.draw(pen, camera);
    this.profile.drawLine(pen, camera);
    say("lift", `× ${Number(choices.stretch.toPrecision(2))}`);
    say("hint", trouble || this.hint(choices));
    canvas.classList.toggle("drawing", choices.profile);
    document.body.ariaBusy = String(tiles.loading.size > 0);
    if (this.solidity % 1 !== 0) this.redraw();
  }

  /** Slides the target along the line of sight onto the ground, which leaves the picture as it is. */
  keepOnTheGround() {
    const { camera } = this;
    const ground = this.moved ? this.tiles.pick(camera, [camera.width / 2, camera.height / 2]) : null;
    if (!ground) return;
    const depth = camera.toClip(camera.toScene(...ground))[2];
    // A ridge that passes in front is not what the user is looking at.
    if (depth > camera.distance / 2) [camera.target, camera.distance] = [ground, depth];
  }

  /** @param {ReturnType<typeof readControls>} choices */
  hint(choices) {
    if (!this.heights) return this.tiles.loading.size > 0 ? "Loading…" : "This surface has no data.";
    if (choices.profile) return this.profile.corners.length < 2 ? "Click along the line that you want a profile of." : "Click to go on. Escape starts again.";
    if (choices.patches && !this.patches.corners) return "Zoom in to see the patches.";
    return this.moved ? "" : "Drag to move, scroll to zoom, and drag with the right button or Shift to turn.";
  }
}

addEventListener("unhandledrejection", (event) => report(event.reason));
void getSurface().then((surface) => {
  introduce(surface);
  return new Viewer(surface);
});
