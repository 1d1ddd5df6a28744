import fc from "fast-check";
import { expect, test } from "vitest";
import { MACHINES } from "../../src/machine/machine.js";
import { planMotion } from "../../src/machine/motion.js";
import { setupFor } from "../../src/machine/setup.js";
import { forward, type Joints, jointsBetween } from "../../src/machine/table-ac.js";
import { addScaled, cross, distance, dot, unit, type Vec3 } from "../../src/math/vec3.js";

import { CUT, PathBuilder, type Pose, poseBetween } from "../../src/path/toolpath.js";
import { resolveTool } from "../../src/tool/spec.js";

function motionOf(poses: Pose[], machine: keyof typeof MACHINES = "generic-ac") {
  const builder = new PathBuilder();
  for (const pose of poses) builder.add(pose, { kind: CUT, feed: 10 });
  return planMotion(
    builder.build(resolveTool({ shape: "ball", diameter: 6, fluteLength: 30 }), 100),
    MACHINES[machine],
    setupFor([0, 0, 1], [0, 0, 0]),
    0.005,
  );
}

/** How near a move comes to a pose, at the worse of the tip and the top of the flutes. */
function missOf(from: Pose, to: Pose, pose: Pose): number {
  const at = (share: number) => {
    const { tip, axis } = poseBetween(from, to, share);
    return Math.max(distance(tip, pose.tip), distance(addScaled(tip, axis, 30), addScaled(pose.tip, pose.axis, 30)));
  };
  let [low, high] = [0, 1];
  while (high - low > 1e-7) {
    if (at((2 * low + high) / 3) < at((low + 2 * high) / 3)) high = (low + 2 * high) / 3;
    else low = (2 * low + high) / 3;
  }
  return at(low);
}

test("every set-up frame is right-handed, with Z along up (seed 5)", () => {
  const whole = fc.integer({ min: -2, max: 2 });
  const directions = fc.tuple(whole, whole, whole).filter((v) => v.some(Boolean));
  const property = fc.property(directions, (direction) => {
    const [x, y, z] = setupFor(unit(direction), [0, 0, 0]).axes;
    expect(Math.abs(dot(x, z)) + Math.abs(dot(x, x) - 1) + distance(cross(x, y), unit(direction))).toBeLessThan(1e-12);
  });
  fc.assert(property, { seed: 5, numRuns: 300 });
});

test("between joint positions the machine stays on the move, through and past the singular axis (seed 6)", () => {
  const lean = fc.constantFrom(-0.4, -0.01, -1e-4, 0, 1e-6, 0.003, 0.3);
  const place = fc.integer({ min: -60, max: 60 });
  const pose = fc.record({
    tip: fc.tuple(place, place, place),
    axis: fc.tuple(lean, lean).map(([x, y]) => unit([x, y, 1])),
  });
  const property = fc.property(pose, pose, (from, to) => {
    const joints = motionOf([from, to]).joints as Joints[];
    expect(distance(forward(joints[joints.length - 1]).tip, to.tip)).toBeLessThan(1e-9);
    const misses = joints.slice(1).map((next, i) => missOf(from, to, forward(jointsBetween(joints[i], next, 0.43))));
    expect(misses.reduce((a, b) => Math.max(a, b))).toBeLessThan(0.5 * 0.005);
  });
  fc.assert(property, { seed: 6, numRuns: 60 });
});

test("C runs on past a full turn instead of jumping back", () => {
  const poses = Array.from(
    { length: 73 },
    (_, i): Pose => ({ tip: [0, 0, 0], axis: unit([Math.sin((i * Math.PI) / 18), Math.cos((i * Math.PI) / 18), 1]) }),
  );
  expect(motionOf(poses).joints?.at(-1)?.c).toBeCloseTo(4 * Math.PI, 9);
});

test("a tilted tool is a problem on three axes, and so is a tilt past the table's travel", () => {
  const at = (axis: Vec3): Pose[] => [0, 1].map((x) => ({ tip: [x, 0, 0], axis: unit(axis) }));
  expect(motionOf(at([0, 0.01, 1]), "generic-3axis")).toMatchObject({ problems: [{ code: "machine-axes" }] });
  expect(motionOf(at([0, 1, -1])).problems).toMatchObject([
    { code: "machine-travel", message: expect.stringMatching(/13[56]°/) },
  ]);
  expect(motionOf(at([0, 1, 0]))).toMatchObject({ problems: [], seconds: [0, expect.closeTo(0.1, 9)] });
});
