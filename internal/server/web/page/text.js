// The page's words and numbers. Everything is set as text, never as HTML: names are the user's own.

/** @import { Surface } from "./server.js" */

/** @param {string} id */
export function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @type {(id: string, text: string) => void} */
export function say(id, text) {
  element(id).textContent = text;
}

/** @type {(limit: number) => number} the largest of 1, 2 and 5 times a power of ten within a limit */
export function roundDown(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return Number((([5, 2].find((digit) => digit * power <= limit) ?? 1) * power).toPrecision(1));
}

/** @type {(value: number, step: number, unit?: string) => string} with the decimals that show a step */
export function measure(value, step, unit = "") {
  const decimals = Math.min(Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0), 12);
  return `${value.toFixed(decimals)} ${unit}`.trim();
}

/** @type {(surface: Surface, metres: number, step: number) => string} a length on the ground */
export function groundLength(surface, metres, step) {
  if (!surface.lengthUnit) return measure(metres, step);
  return step >= 1000 ? measure(metres / 1000, step / 1000, "km") : measure(metres, step, "m");
}

/**
 * Sizes a canvas for the screen, and returns its context, cleared, in CSS pixels.
 * @param {string} id
 */
export function sketch(id) {
  const canvas = /** @type {HTMLCanvasElement} */ (element(id));
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = "round";
  return context;
}
