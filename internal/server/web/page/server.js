// What the page asks of the program that serves it. Places are in the surface's own coordinates.

/**
 * @typedef {object} Surface
 * @property {string} name
 * @property {string} system
 * @property {number} samples
 * @property {[number, number, number, number]} bounds xmin, ymin, xmax, ymax
 * @property {number} cell of the default raster
 * @property {[number, number, number]} metres east, north and up in one unit of x, y and z
 * @property {string} lengthUnit empty if it is not known
 * @property {string} heightUnit
 */

/** @typedef {[number, number]} Place */

/**
 * @param {string} path
 * @param {AbortSignal} [signal]
 */
async function get(path, signal) {
  // A page that was opened with a password in its address may not pass that on to fetch.
  const response = await fetch(new URL(path, location.origin + location.pathname), { signal });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

/** @returns {Promise<Surface>} */
export async function getSurface() {
  return (await get("surface.json")).json();
}

/**
 * The heights at side × side places, row by row from the least x and y; NaN is no data.
 * @param {Place} first
 * @param {number} step
 * @param {number} side
 * @param {AbortSignal} signal
 */
export async function getHeights(first, step, side, signal) {
  const query = new URLSearchParams({ first: first.join(), step: String(step), side: String(side) });
  return new Float32Array(await (await get(`heights?${query}`, signal)).arrayBuffer());
}

/**
 * The exact height and the slope in degrees at each place, in pairs.
 * @param {Place[]} places
 */
export async function getValues(places) {
  return new Float64Array(await (await get(`values?${new URLSearchParams({ at: places.join() })}`)).arrayBuffer());
}

/**
 * x, y and z of the three corners of each patch in a window, or null if there are too many to draw.
 * @param {number[]} bounds
 */
export async function getPatches(bounds) {
  const response = await get(`patches?${new URLSearchParams({ bounds: bounds.join() })}`);
  return response.status === 204 ? null : new Float64Array(await response.arrayBuffer());
}

/**
 * Wraps a task so that one runs at a time, and only the newest of those asked for meanwhile follows.
 * @template T
 * @param {(argument: T) => Promise<void>} task
 * @returns {(argument: T) => Promise<void>}
 */
export function newestOnly(task) {
  /** @type {T[]} */
  let waiting = [];
  let running = false;
  return async (argument) => {
    waiting = [argument];
    if (running) return;
    running = true;
    try {
      while (waiting.length > 0) await task(waiting.splice(0)[0]);
    } finally {
      running = false;
    }
  };
}
