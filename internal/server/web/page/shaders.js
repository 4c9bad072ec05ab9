import { CELLS } from "./tiles.js";

// Filtering of float textures is optional in WebGL 2, so the nodes are blended here.
const common = `#version 300 es
precision highp float;
uniform highp sampler2D nodes;
uniform vec3 metres;
vec4 nodeAt(vec2 place) {
  vec2 at = clamp(place, 0.0, 1.0) * ${CELLS}.0;
  ivec2 i = min(ivec2(at), ${CELLS - 1});
  vec2 t = at - vec2(i);
  return mix(mix(texelFetch(nodes, i, 0), texelFetch(nodes, i + ivec2(1, 0), 0), t.x),
             mix(texelFetch(nodes, i + ivec2(0, 1), 0), texelFetch(nodes, i + 1, 0), t.x), t.y);
}
`;

export const vertexShader = `${common}
uniform mat4 camera;
uniform vec4 square;  // the corner and the sides in the scene
uniform vec3 part;    // the corner and the side in the tile
uniform vec2 lift;    // the target's height, and the stretch
layout(location = 0) in vec3 vertex;  // z is 1 at the foot of the skirt that hides cracks between levels
out vec2 place;
void main() {
  place = part.xy + part.z * vertex.xy;
  float up = (nodeAt(place).x - lift.x) * metres.z - vertex.z * abs(square.w) * 0.01;
  gl_Position = camera * vec4(square.xy + square.zw * vertex.xy, up * lift.y, 1.0);
}`;

export const fragmentShader = `${common}
uniform sampler2D ramp;
uniform vec2 range;
uniform bool bySlope;
uniform float interval, stretch;
in vec2 place;
out vec4 colour;

// line is 1 where level is whole, fading over so many pixels, and fading out where lines crowd.
float line(float level, float pixels) {
  float step = max(length(vec2(dFdx(level), dFdy(level))), 1e-9);
  float away = abs(fract(level + 0.5) - 0.5) / step;
  return clamp(pixels - away, 0.0, 1.0) * smoothstep(0.5, 0.15, step) * smoothstep(1e-6, 1e-5, step);
}

void main() {
  vec4 node = nodeAt(place);
  float ink = interval > 0.0 ? max(0.45 * line(node.x / interval, 0.9), 0.75 * line(node.x / interval / 5.0, 1.25)) : 0.0;
  if (node.w < 0.5) discard;
  vec2 gradient = node.yz / node.w * metres.z / metres.xy;
  float value = bySlope ? degrees(atan(length(gradient))) : node.x;
  vec3 ground = texture(ramp, vec2((value - range.x) / (range.y - range.x), 0.5)).rgb;
  vec3 normal = normalize(vec3(-gradient * stretch, 1.0));
  float sun = max(dot(normal, vec3(-0.5, 0.5, 0.7071)), 0.0);
  vec3 light = vec3(1.0, 0.96, 0.88) * 0.92 * sun + vec3(0.85, 0.92, 1.0) * (0.12 + 0.26 * normal.z);
  colour = vec4(mix(ground * mix(light, vec3(1.0), bySlope ? 0.6 : 0.0), vec3(0.2, 0.12, 0.06), ink), 1.0);
}`;
