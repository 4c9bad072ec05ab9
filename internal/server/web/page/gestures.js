// Turns the mouse, fingers and keys into moves of the camera.

/** @import { Place } from "./server.js" */

/**
 * @typedef {object} Moves
 * @property {(dx: number, dy: number) => void} pan in pixels
 * @property {(dx: number, dy: number) => void} turn
 * @property {(factor: number, pixel: Place) => void} zoom below 1 goes closer
 * @property {(pixel: Place) => void} hover
 * @property {(pixel: Place) => void} click
 */

/** @type {Record<string, Place>} */
const ARROWS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };

/** @type {(canvas: HTMLElement, moves: Moves) => void} */
export function listen(canvas, moves) {
  /** @type {Map<number, Place>} */
  const pressed = new Map();
  let travelled = 0;
  /** @type {(event: MouseEvent) => Place} */
  const pixelOf = (event) => [event.clientX, event.clientY];

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pixelOf(event));
    travelled = 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [from, to] = [pressed.get(event.pointerId), pixelOf(event)];
    if (!from) return moves.hover(to);
    const other = [...pressed.values()].find((pixel) => pixel !== from);
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    pressed.set(event.pointerId, to);
    travelled += Math.hypot(dx, dy);
    if (other) moves.zoom(Math.hypot(from[0] - other[0], from[1] - other[1]) / Math.hypot(to[0] - other[0], to[1] - other[1]) || 1, other);
    else if (event.buttons > 1 || event.shiftKey || event.ctrlKey) moves.turn(dx, dy);
    else moves.pan(dx, dy);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && travelled < 4 && event.button === 0) moves.click(pixelOf(event));
  });
  canvas.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    moves.zoom(Math.exp(event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 0.002 : 0.06)), pixelOf(event));
  });
  canvas.addEventListener("keydown", ({ key, shiftKey }) => {
    if (key in ARROWS) (shiftKey ? moves.turn : moves.pan)(...ARROWS[key]);
    if ("+=-".includes(key)) moves.zoom(key === "-" ? 1.4 : 1 / 1.4, [canvas.clientWidth / 2, canvas.clientHeight / 2]);
  });
}
