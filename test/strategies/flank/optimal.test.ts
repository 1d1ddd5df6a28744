import { expect, test } from "vitest";
import { surfacePointAt } from "../../../src/geometry/face.js";
import { spread } from "../../../src/math/solvers.js";
import { add, addScaled, angleBetween, cross, dot, lerp, scale, sub, unit, type Vec3 } from "../../../src/math/vec3.js";
import type { Pose } from "../../../src/path/toolpath.js";
import { band, cuts, largest, planned } from "../../support/jobs.js";
import { type AptMove, distancesToPath } from "../../support/oracle.js";
import { LIU_POLES, liu, partOf, type Sheet, spline } from "../../support/shapes.js";
import { longTest } from "../../support/system.js";

const part = partOf(liu);
const onePass = { strategy: "flank", tool: "flat:d20,l60", tolerance: 0.002, passes: 1 };
const bandOf = ({ operation: { error } }: ReturnType<typeof planned>) => error.gouge + error.left;
const balanced = planned(part, onePass);

test("one pass reaches the band of an independent minimax over the whole face, 0.201", () => {
  expect(bandOf(balanced)).toBeLessThan(0.205);
  const errors = balanced.errorsOn(1, 1500);
  expect(band(errors)).toBeGreaterThan(0.19);
  expect(largest(errors)).toBeLessThan(0.103);
  expect(balanced.operation).toMatchObject({ method: "optimal", unreached: 0 });
  expect(balanced.report.problems[0].remedy).toMatch(/more passes or a thinner tool \(about 9 mm\)/);
});

test("where the twist is slight, the error is slight too", () => {
  expect(largest(balanced.errorsOn(1, 900, (u) => u < 0.3))).toBeLessThan(0.008);
});

test("its axis moves as smoothly as the centred one", () => {
  /** How much the top of the tool turns, in all, along its own path. */
  function weaving(poses: Pose[]) {
    const tops = poses.map(({ tip, axis }) => addScaled(tip, axis, 60));
    return tops
      .slice(2)
      .reduce((sum, top, i) => sum + angleBetween(sub(top, tops[i + 1]), sub(tops[i + 1], tops[i])), 0);
  }
  expect(weaving(cuts(balanced.path))).toBeLessThan(
    1.3 * weaving(cuts(planned(part, { ...onePass, method: "centred" }).path)),
  );
});

longTest("it can keep from gouging at all, or keep the rails exact", () => {
  const safe = planned(part, { ...onePass, fit: "no-gouge" });
  expect(Math.min(-safe.operation.error.gouge, ...safe.errorsOn(1, 1000))).toBeGreaterThan(-0.002);
  expect(safe.operation.error.left).toBeLessThan(0.21);

  const exact = planned(part, { ...onePass, fit: "rails" });
  const rails = spread(0, 1, 40).flatMap((u) => [0, 1].map((v) => surfacePointAt(part.faces[0], u, v)));
  expect(largest(distancesToPath(exact.path.tool, exact.moves, rails))).toBeLessThan(0.002);
  expect(bandOf(exact)).toBeLessThan(0.35);
});

longTest("a taper gains over a quarter on its centred positioning", () => {
  const [optimal, centred] = ["optimal", "centred"].map((method) =>
    planned(part, { ...onePass, method, tool: "taper:d6,r3,a4,l60" }),
  );
  expect(band(optimal.errorsOn(1, 800))).toBeLessThan(0.7 * band(centred.errorsOn(1, 800)));
  expect(centred.report.status).toBe("ok");
});

test("an allowance is left evenly", () => {
  const { errorsOn, report } = planned(part, { ...onePass, tool: "flat:d4,l60", allowance: 1 });
  expect(largest(errorsOn(1, 600).map((error) => error - 1))).toBeLessThan(0.04);
  expect(report.status).toBe("ok");
});

const turned = (v: Vec3): Vec3 => {
  const axis = unit([1, 2, 3]);
  return add(
    addScaled(scale(v, Math.cos(2)), cross(axis, v), Math.sin(2)),
    scale(axis, dot(axis, v) * (1 - Math.cos(2))),
  );
};
const mapped = (change: (pole: Vec3) => Vec3) =>
  spline(
    LIU_POLES.map((row) => row.map(change)),
    [2, 1],
  );
const uneven = LIU_POLES.map(([foot, top]) => [0, 0.1, 0.35, 1].map((share) => lerp(foot, top, share)));

test.each<[string, Sheet, Vec3?]>([
  ["moved and turned", mapped((pole) => add(turned(pole), [900, -400, 250])), turned([0, 0, 1])],
  ["mirrored", { ...mapped(([x, y, z]) => [-x, y, z]), reversed: true }],
  [
    "with u and v swapped",
    {
      ...spline(
        [0, 1].map((j) => LIU_POLES.map((row) => row[j])),
        [1, 2],
      ),
      reversed: true,
    },
  ],
  [
    "reparametrised both ways",
    spline(
      uneven,
      [2, 3],
      [1, 2, 4].map((weight) => [weight, weight, weight, weight]),
    ),
  ],
])("the face %s gives the same figures", (_, sheet, up = [0, 0, 1]) => {
  const { operation } = planned(partOf(sheet), onePass, { up });
  for (const key of ["gouge", "left"] as const) {
    expect(Math.abs(operation.error[key] / balanced.operation.error[key] - 1)).toBeLessThan(0.02);
  }
  expect(Math.abs(operation.feedLength / balanced.operation.feedLength - 1)).toBeLessThan(0.02);
});

/** The feed moves of each pass. */
const passesOf = (moves: AptMove[]) =>
  moves.reduce<AptMove[][]>((passes, move, i) => {
    if (!move.rapid && moves[i - 1].rapid) passes.push([]);
    if (!move.rapid) passes[passes.length - 1].push(move);
    return passes;
  }, []);

longTest("a tight form tolerance is held in three passes, whose seams match", () => {
  const { operation, errorsOn, moves, path } = planned(part, { ...onePass, passes: "auto", formTolerance: 0.02 });
  expect(operation).toMatchObject({ status: "ok", passes: 3, unreached: 0 });
  expect(largest(errorsOn(1, 800))).toBeLessThan(0.01);
  const passes = passesOf(moves);
  [2 / 3, 1 / 3].forEach((v, upper) => {
    const seam = spread(0, 1, 20).map((u) => surfacePointAt(part.faces[0], u, v));
    const [above, below] = [upper, upper + 1].map((pass) => distancesToPath(path.tool, passes[pass], seam));
    expect(largest(above.map((error, i) => error - below[i]))).toBeLessThan(0.002);
  });
});

test("short flutes on a twisted face keep the shank off it", () => {
  const { operation, moves, path } = planned(part, { ...onePass, passes: "auto", tool: "flat:d8,l15" });
  expect(operation).toMatchObject({ status: "ok", passes: 3, unreached: 0 });
  const above = spread(0, 1, 30).flatMap((u) => spread(0.47, 1, 11).map((v) => surfacePointAt(part.faces[0], u, v)));
  expect(Math.min(...distancesToPath(path.tool, passesOf(moves)[2], above))).toBeGreaterThan(0);
});

/** A wall 40 mm high that is bowed outward by `bow`, or inward. */
const bowed = (bow: number) =>
  spline(
    [0, 1, 2].map((i) => [0, 1, 2].map((j): Vec3 => [15 * i, (i === 1 ? -12 : 0) - (j === 1 ? 2 * bow : 0), 20 * j])),
    [2, 2],
  );

test("a bulging wall is cut as ruled strips, each with a sag of 1/n² of the whole", () => {
  const { operation, errorsOn } = planned(partOf(bowed(1)), {
    strategy: "flank",
    tool: "flat:d10,l50",
    formTolerance: 0.04,
  });
  expect(operation).toMatchObject({ status: "ok", passes: 4, reason: expect.stringMatching(/^Nearly ruled/) });
  expect(largest(errorsOn(1, 600))).toBeCloseTo(1 / 16 / 2, 2);
});

longTest("a wall that is hollow along its rulings cannot be, and point milling is proposed", () => {
  const { report } = planned(partOf(bowed(-1.5)), { strategy: "flank", tool: "flat:d10,l50", tolerance: 0.01 });
  expect(report.status).toBe("out-of-tolerance");
  expect(report.problems[0].remedy).toMatch(/point milling.*scallop/);
});
