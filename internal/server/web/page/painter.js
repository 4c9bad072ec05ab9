// Draws tiles with WebGL 2.
import { fragmentShader, vertexShader } from "./shaders.js";
import { CELLS } from "./tiles.js";

/** @import { Camera } from "./camera.js" */
/** @import { Piece, Tile } from "./tiles.js" */

/**
 * @typedef {object} Style
 * @property {string[]} colours evenly spread over the range
 * @property {number[]} range of heights, or of slopes in degrees
 * @property {boolean} bySlope
 * @property {number} interval between contours, or 0
 * @property {number} stretch of the heights, for the light
 */

/** The mesh that every piece is drawn with has this many squares along a side. */
const MESH = 96;

/** @param {WebGL2RenderingContext} gl */
function compile(gl) {
  const program = gl.createProgram();
  for (const [kind, source] of /** @type {const} */ ([[gl.VERTEX_SHADER, vertexShader], [gl.FRAGMENT_SHADER, fragmentShader]])) {
    const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(`A shader does not compile: ${gl.getShaderInfoLog(shader)}`);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  gl.useProgram(program);
  return program;
}

/**
 * Loads the unit square with a skirt around it, and returns the number of its indices.
 * @param {WebGL2RenderingContext} gl
 */
function loadMesh(gl) {
  const [vertices, indices, side] = [/** @type {number[]} */ ([]), /** @type {number[]} */ ([]), MESH + 3];
  /** @type {(i: number) => number} */
  const along = (i) => Math.min(Math.max(i - 1, 0), MESH) / MESH;
  for (let row = 0; row < side; row++) {
    for (let column = 0; column < side; column++) {
      const at = row * side + column;
      vertices.push(along(column), along(row), Number(row % (side - 1) === 0 || column % (side - 1) === 0));
      if (row > 0 && column > 0) indices.push(at, at - 1, at - side, at - side, at - 1, at - side - 1);
    }
  }
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(vertices), gl.STATIC_DRAW);
  gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, new Uint16Array(indices), gl.STATIC_DRAW);
  gl.enableVertexAttribArray(0);
  gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
  return indices.length;
}

export class Painter {
  /** @type {Map<Tile, WebGLTexture>} */
  textures = new Map();

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    /** @type {WebGL2RenderingContext | null} */
    const gl = canvas.getContext("webgl2");
    if (!gl) throw new Error("This browser has no WebGL 2. The GeoTIFF's address still works.");
    /** @type {WebGL2RenderingContext} */
    this.gl = gl;
    this.program = compile(gl);
    this.indices = loadMesh(gl);
    gl.enable(gl.DEPTH_TEST);
    gl.activeTexture(gl.TEXTURE1);
    this.newTexture(gl.LINEAR);
    gl.uniform1i(this.uniform("ramp"), 1);
  }

  /** @param {string} name */
  uniform(name) {
    return this.gl.getUniformLocation(this.program, name);
  }

  /** @param {number} filter */
  newTexture(filter) {
    const { gl } = this;
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, filter);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, filter);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
    return texture;
  }

  /** @param {string[]} colours as #rrggbb */
  loadRamp(colours) {
    const { gl } = this;
    const stops = colours.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
    const pixels = Uint8Array.from({ length: 3 * 256 }, (_, at) => {
      const position = (Math.floor(at / 3) / 256) * (stops.length - 1);
      const [from, to] = stops.slice(Math.floor(position)).map((stop) => stop[at % 3]);
      return from + (to - from) * (position % 1);
    });
    gl.activeTexture(gl.TEXTURE1);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB, 256, 1, 0, gl.RGB, gl.UNSIGNED_BYTE, pixels);
    gl.activeTexture(gl.TEXTURE0);
  }

  /** @param {Tile} tile */
  bind(tile) {
    const { gl } = this;
    const texture = this.textures.get(tile);
    if (texture) return gl.bindTexture(gl.TEXTURE_2D, texture);
    this.textures.set(tile, this.newTexture(gl.NEAREST));
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA32F, CELLS + 1, CELLS + 1, 0, gl.RGBA, gl.FLOAT, tile.nodes);
  }

  /** @param {Tile} tile */
  forget(tile) {
    this.gl.deleteTexture(this.textures.get(tile) ?? null);
    this.textures.delete(tile);
  }

  /** @type {(camera: Camera, pieces: Piece[], style: Style) => void} */
  draw(camera, pieces, style) {
    const { gl } = this;
    const { metres } = camera.surface;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    this.loadRamp(style.colours);
    gl.uniformMatrix4fv(this.uniform("camera"), false, camera.matrix());
    gl.uniform3fv(this.uniform("metres"), metres);
    gl.uniform2f(this.uniform("lift"), camera.target[2], camera.lift);
    gl.uniform2fv(this.uniform("range"), style.range);
    gl.uniform1i(this.uniform("bySlope"), Number(style.bySlope));
    gl.uniform1f(this.uniform("interval"), style.interval);
    gl.uniform1f(this.uniform("stretch"), style.stretch);
    for (const { square, tile } of pieces) {
      const [east, north] = camera.toScene(square.x, square.y, 0);
      const whole = tile.square;
      this.bind(tile);
      gl.uniform4f(this.uniform("square"), east, north, square.side * metres[0], square.side * metres[1]);
      gl.uniform3f(this.uniform("part"), (square.x - whole.x) / whole.side, (square.y - whole.y) / whole.side, square.side / whole.side);
      gl.drawElements(gl.TRIANGLES, this.indices, gl.UNSIGNED_SHORT, 0);
    }
  }
}
