import { expect, test } from "vitest";
import type { Mesh } from "../../src/geometry/mesh/mesh.js";
import { best, searchPatch } from "../../src/geometry/patch-search.js";
import { resolveTool } from "../../src/tool/spec.js";
import { SweptSection } from "../../src/tool/sweep.js";
import { cutterSection } from "../../src/tool/tool.js";

test("the search ends on a triangle that has two corners at a pole, under a flat tool's edge", () => {
  const mesh = {
    positions: Float64Array.of(0, 0, 0, 0, 0, 0, 0.008_049, -0.206_404, -0.008_952),
    triangles: Uint32Array.of(0, 1, 2),
    middles: Float64Array.of(0, 0, 0, 0.008_138, -0.102_136, -0.002_199, 0.014_395, -0.101_443, -0.002_199),
  } as Mesh;
  const pose = [-0.606_762, -1.441, -0.000_845, 0, 0, 1];
  const tool = new SweptSection(cutterSection(resolveTool({ shape: "flat", diameter: 3 }))).along(
    Float64Array.of(...pose, ...pose),
    0,
  );
  const distance = tool.distance.bind(tool);
  let probes = 0;
  tool.distance = (...point) => {
    if (++probes > 100_000) throw new Error("The search does not end.");
    return distance(...point);
  };
  best[0] = -0.0003;
  expect(searchPatch(mesh, 0, tool, 0.000_15, true)).toBe(false);
});
