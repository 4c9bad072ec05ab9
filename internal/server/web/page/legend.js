// The colours, and the legend, scale and compass that explain the picture.
import { element, groundLength, measure, roundDown, say } from "./text.js";

/** @import { Camera } from "./camera.js" */
/** @import { Style } from "./painter.js" */

const COLOURS = {
  relief: ["#4f8f66", "#84ad6f", "#c5c98a", "#dcc08a", "#c2987a", "#cdbdb4", "#f7f5f2"],
  slope: ["#f6f6e4", "#f8dd80", "#f3a04c", "#dc5841", "#9a2f68", "#452468", "#1b163c"],
  shade: ["#e4e4e4", "#e4e4e4"],
};

/**
 * @param {Camera} camera
 * @param {{ colours: string, contours: boolean, stretch: number }} choices
 * @param {number[]} heights the least and the greatest
 * @returns {Style}
 */
export function chooseStyle(camera, { colours, contours, stretch }, [low, high]) {
  const spread = high - low || 1;
  // Closer in, the contours come closer too, down to a hundredth of the first interval.
  const nearness = Math.min(Math.max((camera.distance / Math.hypot(...camera.size)) ** 0.75, 0.01), 1);
  const ramp = COLOURS[/** @type {keyof typeof COLOURS} */ (colours)];
  const bySlope = colours === "slope";
  return {
    colours: !bySlope && camera.surface.metres[2] < 0 ? ramp.toReversed() : ramp,
    range: bySlope ? [0, 60] : [low, low + spread],
    bySlope,
    interval: contours ? roundDown((spread * nearness) / 20) : 0,
    stretch,
  };
}

/** @type {(camera: Camera, style: Style) => void} */
export function drawLegend(camera, { colours, range: [low, high], bySlope, interval }) {
  const { surface } = camera;
  const ticks = [low, (low + high) / 2, high].map((value) => {
    const textContent = bySlope ? `${value}°` : measure(value, (high - low) / 20, surface.heightUnit);
    return Object.assign(document.createElement("span"), { textContent });
  });
  element("ramp").hidden = colours === COLOURS.shade;
  element("ramp").style.background = `linear-gradient(to right, ${colours})`;
  element("ticks").replaceChildren(...(element("ramp").hidden ? [] : ticks));
  say("interval", interval ? `contours ${measure(interval, interval, surface.heightUnit)}` : "");

  // In 3D the scale holds at the middle of the screen.
  const pixel = camera.metresPerPixel(camera.distance);
  const length = roundDown(120 * pixel);
  element("scale").style.width = `${length / pixel}px`;
  say("scale", groundLength(surface, length, length));
  element("needle").style.rotate = `${-camera.heading}rad`;
}
