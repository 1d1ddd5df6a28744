import fc from "fast-check";
import { expect, test } from "vitest";
import { pointAt } from "../../src/geometry/face.js";
import { add, scale, unit, type Vec3 } from "../../src/math/vec3.js";
import { Clearance } from "../../src/path/clearance.js";
import { resolveTool, type ToolSpec } from "../../src/tool/spec.js";
import { sweptByThirds } from "../support/oracle.js";
import { partOf, rectangle, ridge, terrain } from "../support/shapes.js";

const TOOLS: ToolSpec[] = [
  { shape: "ball", diameter: 6 },
  { shape: "flat", diameter: 6 },
  { shape: "bull", diameter: 6, cornerRadius: 1 },
  { shape: "taper", diameter: 4, cornerRadius: 2, taperAngle: 5, fluteLength: 40 },
];
const share = fc.integer({ min: -100, max: 100 }).map((n) => n / 100);
const vector = fc.tuple(share, share, share);
const up: Vec3 = [0, 0, 1];

test.each(TOOLS)("no point of the face is nearer to a swept $shape than the contact found (seed 2)", (spec) => {
  const part = partOf(
    terrain(12, [
      [0, 1, 0, -1],
      [2, -3, 4, 0],
      [0, 4, -3, 1],
      [-1, 0, 2, 0],
    ]),
  );
  const tool = resolveTool(spec);
  const clearance = new Clearance(part, tool, 0, 1e-4);
  const property = fc.property(vector, vector, vector, (place, move, lean) => {
    const axis = unit(add(up, scale(lean, 0.3)));
    const from = { tip: [6 + 7 * place[0], 6 + 7 * place[1], 1 + place[2]] as const, axis };
    const to = { tip: add(from.tip, scale(move, 2)), axis };
    const contact = clearance.contact(from, to, Infinity);
    const at = (u: number, v: number) => sweptByThirds(tool, from, to, pointAt(part.faces[0], u, v));
    // A coarse grid, then finer ones round its best point.
    let best = { u: 0.5, v: 0.5, value: Infinity };
    for (let reach = 0.5; reach > 1e-4; reach /= 4) {
      const centre = best;
      for (let n = 0; n < 81; n++) {
        const [u, v] = [centre.u + reach * ((n % 9) / 4 - 1), centre.v + reach * (Math.floor(n / 9) / 4 - 1)];
        const value = Math.min(u, v) >= 0 && Math.max(u, v) <= 1 ? at(u, v) : Infinity;
        if (value < best.value) best = { u, v, value };
      }
    }
    expect(contact?.distance).toBeLessThan(best.value + 4e-4);
    expect(contact?.distance).toBeCloseTo(sweptByThirds(tool, from, to, contact?.point as Vec3), 4);
  });
  fc.assert(property, { seed: 2, numRuns: 25 });
});

test.each([-0.003, 0, 0.003])("the side of a flat tool lies %s mm from a wall, whatever its length", (gap) => {
  const part = partOf(rectangle([0, 0, 0], [900, 0, 0], [0, 0, 900]));
  const pose = { tip: [333.3, -3 - gap, -1] as const, axis: up };
  const contact = new Clearance(part, resolveTool({ shape: "flat", diameter: 6 }), 0, 1e-4).contact(pose, pose, 1);
  expect(Math.abs((contact?.distance ?? 1) - gap)).toBeLessThan(1.1e-4);
});

test("a ball sinks into a round hole as far as its rim allows", () => {
  const part = partOf({ ...rectangle([-20, -20, 0], [40, 0, 0], [0, 40, 0]), holes: [[20, 20, 3]] });
  const pose = { tip: [0, 0, -1] as const, axis: up };
  const contact = new Clearance(part, resolveTool({ shape: "ball", diameter: 10 }), 0, 1e-5).contact(pose, pose, 1);
  expect(contact?.distance).toBeCloseTo(Math.hypot(3, 4) - 5, 3);
});

test.each([0, 0.002])("a ball in a groove of its own radius, %s mm too deep", (depth) => {
  const profile = { type: "ellipse", centre: [0, 0, 3], x: [0, 0, -3], y: [3, 0, 0] } as const;
  const groove = { ...ridge(3, 1.2, 30), surface: { type: "extrusion", profile, direction: [0, 1, 0] } as const };
  const clearance = new Clearance(partOf(groove), resolveTool({ shape: "ball", diameter: 6 }), 0, 1e-4);
  const contact = clearance.contact({ tip: [0, 5, -depth], axis: up }, { tip: [0, 25, -depth], axis: up }, 1);
  expect(Math.abs((contact?.distance ?? 1) + depth)).toBeLessThan(3e-4);
});

test("a pose that is not a number is an error, not an endless search", () => {
  const part = partOf(ridge(3, 1.2, 30));
  const pose = { tip: [0, 5, Number.NaN] as const, axis: up };
  const clearance = new Clearance(part, resolveTool({ shape: "ball", diameter: 6 }), 0, 1e-4);
  expect(() => clearance.contact(pose, pose, 1)).toThrow("not a number");
});
