// Passes as the level sets of a coordinate, each as far from the last as its worst spot allows.

import { next } from "../../geometry/mesh/half-edges.js";
import { runningSums, valueAtIndex } from "../../math/tables.js";
import { clamp } from "../../math/vec3.js";
import { slopeIn } from "./field.js";
import type { Region } from "./region.js";

const BINS = 1000;

/** Turns a coordinate, given at each vertex, into a count of step-overs. No step is narrower than `finest` of it. */
export function spacedByScallop(
  { triangles }: Region,
  lengths: Float64Array,
  values: Float64Array,
  finest: number,
): Float64Array {
  const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const width = (high - low) / BINS || 1;
  const binOf = (value: number): number => clamp(Math.floor((value - low) / width), 0, BINS - 1);
  // The coordinate's slope at each vertex is the mean over its triangles, since one triangle's is noisy.
  const [slopes, areas] = [new Float64Array(values.length), new Float64Array(values.length)];
  for (let h = 0; h < triangles.length; h += 3) {
    const { slope, area } = slopeIn(
      lengths,
      h,
      values[triangles[h]],
      values[triangles[h + 1]],
      values[triangles[h + 2]],
    );
    for (let k = h; k < h + 3 && area > 0; k++) {
      slopes[triangles[k]] += area * slope;
      areas[triangles[k]] += area;
    }
  }
  const own = areas.map((area, vertex) => (area > 0 ? 1 / Math.max(slopes[vertex] / area, finest) : 0));
  /** Step-overs for each unit of the coordinate. */
  const densities = new Float64Array(BINS);
  triangles.forEach((from, h) => {
    const to = triangles[next(h)];
    const first = binOf(values[from]);
    const last = binOf(values[to]);
    for (let bin = first; bin <= last; bin++) {
      const density = own[from] + ((own[to] - own[from]) * (bin - first)) / (last - first || 1);
      densities[bin] = Math.max(densities[bin], density);
    }
  });
  const usual = densities.reduce((a, b) => a + b) / BINS || 1 / finest;
  const counts = runningSums([0, ...densities.map((density) => width * (density || usual))]);
  return values.map((value) => valueAtIndex(counts, (value - low) / width));
}
