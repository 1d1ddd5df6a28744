import fc from "fast-check";
import { expect, test } from "vitest";
import { add, scale, unit } from "../../src/math/vec3.js";
import { resolveTool } from "../../src/tool/spec.js";
import { newSweepResult, sweptDistance } from "../../src/tool/sweep.js";
import { cutterSection } from "../../src/tool/tool.js";
import { jobOf } from "../support/jobs.js";
import { sweptByThirds } from "../support/oracle.js";

const toolOf = (tool: string) => resolveTool(jobOf({ tool }).operations[0].tool ?? { shape: "ball", diameter: 0 });

test("specs are read in any case, with units and defaults", () => {
  expect(toolOf("flat:d20,l60")).toMatchObject({
    diameter: 20,
    cornerRadius: 0,
    fluteLength: 60,
    shankDiameter: 20,
    stickOut: 100,
  });
  expect(toolOf(" Ball: D0.25in, stickout40")).toMatchObject({ diameter: 6.35, cornerRadius: 3.175, stickOut: 40 });
  expect(toolOf("taper:d6,a45,l10").shankDiameter).toBeCloseTo(6 + 2 * 10, 9);
});

test.each([
  ["drill:d5", /is not a tool/],
  ["ball", /no diameter/],
  ["ball:d0", /out of range/],
  ["ball:d-4", /out of range/],
  ["ball:d1e9", /out of range/],
  ["ball:d6,d8", /twice/],
  ["ball:d6,q1", /not a tool dimension/],
  ["ball:d6,constructor1", /not a tool dimension/],
  ["bull:d8", /needs its corner radius/],
  ["bull:d8,r5", /at most 4 mm/],
  ["flat:d8,r1", /bull shape/],
  ["flat:d8,a3", /taper shape/],
  ["taper:d6", /half angle/],
  ["ball:d8,l2", /inside the corner/],
  ["ball:d8,l30,stickout20", /inside the holder/],
  ["ball:d8,holder4", /cannot grip/],
])("%s is refused", (spec, message) => {
  expect(() => toolOf(spec)).toThrow(message);
});

test.each(["ball:d8", "flat:d8", "bull:d8,r2", "taper:d6,r3,a4", "taper:d6,r1,a10"])(
  "the swept distance of %s matches a slow search (seed 3)",
  (spec) => {
    const tool = toolOf(`${spec},l100`);
    // Coarse values make ties: points on the axis, moves along it, and moves of no length.
    const share = fc.integer({ min: -4, max: 4 }).map((n) => n / 4);
    const vector = fc.tuple(share, share, share);
    const property = fc.property(vector, vector, vector, fc.boolean(), (place, move, turn, turning) => {
      const from = { tip: [0, 0, 0] as const, axis: [0, 0, 1] as const };
      const to = { tip: scale(move, 3), axis: unit(add(from.axis, scale(turn, turning ? 0.012 : 0))) };
      const point = add(scale(place, 8), [0, 0, 4]);
      const poses = Float64Array.from([from.tip, from.axis, to.tip, to.axis].flat());
      const fast = sweptDistance(cutterSection(tool), poses, 0, ...point, newSweepResult());
      expect(Math.abs(fast - sweptByThirds(tool, from, to, point))).toBeLessThan(turning ? 2e-4 : 1e-5);
    });
    fc.assert(property, { seed: 3, numRuns: 400 });
  },
);
