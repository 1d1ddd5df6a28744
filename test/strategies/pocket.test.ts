import { expect, test } from "vitest";
import { blankOf } from "../../src/job/scene.js";
import { spread } from "../../src/math/solvers.js";
import { toDegrees, type Vec3 } from "../../src/math/vec3.js";
import { axisOf, type Guide } from "../../src/strategies/pocket/guides.js";
import { SYNCS } from "../../src/strategies/pocket/options.js";
import { aheadAt, pitchOf, synchronised } from "../../src/strategies/pocket/synchronise.js";
import { jobOf, planned } from "../support/jobs.js";
import { most } from "../support/machines.js";
import { cone, partOf, rectangle, spline, stitched } from "../support/shapes.js";
import { longCases } from "../support/system.js";

const quad = (a: Vec3, b: Vec3, c: Vec3, d: Vec3) =>
  spline(
    [
      [a, d],
      [b, c],
    ],
    [1, 1],
  );

/** A square pocket, 10 mm deep and 26 mm across its floor, whose mouth is wider by `draft` on each side. Face 1 is its floor. */
function pocket(draft: number) {
  const ring = (half: number, z: number): Vec3[] => [
    [-half, -half, z],
    [half, -half, z],
    [half, half, z],
    [-half, half, z],
  ];
  const [floor, mouth, rim] = [ring(13, 0), ring(13 + draft, 10), ring(20, 10)];
  const band = (inner: Vec3[], outer: Vec3[]) =>
    inner.map((own, n) => quad(own, outer[n], outer[(n + 1) % 4], inner[(n + 1) % 4]));
  return stitched(rectangle([-13, -13, 0], [26, 0, 0], [0, 26, 0]), ...band(floor, mouth), ...band(mouth, rim));
}

const setup = { stock: "box:-20,-20,-1,20,20,10" };
const job = { faces: "1-5", tool: "bull:d6,r1,l7,stickout30", allowance: 0.3, stepDown: 5 };

test.each([["undercut", -3], ...longCases<[string, number]>(["drafted", 2.5])])(
  "the %s pocket keeps an even allowance down its walls, and less stock than after three axes",
  (_, draft) => {
    const part = pocket(draft);
    const { report, errorsOn, codes } = planned(part, { ...job, strategy: "pocket5" }, setup);
    expect(codes.filter((code) => code !== "unreached")).toEqual([]);
    for (const face of [2, 3]) {
      const left = errorsOn(face, 60, (u, v) => u > 0.35 && u < 0.95 && Math.abs(v - 0.5) < 0.2);
      expect([-most(left.map((own) => -own)) > 0.3, most(left) < 0.42]).toEqual([true, true]);
    }
    const hollow = (10 * (26 ** 2 + 26 * (26 + 2 * draft) + (26 + 2 * draft) ** 2)) / 3;
    const plain =
      planned(part, { ...job, strategy: "rough", tool: "bull:d6,r1,l12,stickout30" }, setup).operation.removed ?? 0;
    expect(hollow - (report.operations[0].removed ?? 0)).toBeLessThan((draft < 0 ? 0.6 : 0.85) * (hollow - plain));
  },
);

/** An ellipse under a smaller circle that is off its centre; or half of them. */
function guide(isClosed: boolean): Guide {
  const pairs = spread(0, isClosed ? 2 * Math.PI : Math.PI, 200).map((turn) => ({
    foot: [40 * Math.cos(turn), 25 * Math.sin(turn), 0] as Vec3,
    top: [6 + 26 * Math.cos(turn), 22 * Math.sin(turn), 25] as Vec3,
    normal: [0, 0, 1] as Vec3,
  }));
  return { pairs, isClosed, ring: 0 };
}

test.each([true, false])("each weight does to the pitch what it is for (closed: %s)", (isClosed) => {
  const pitchesOf = (...settings: [Parameters<typeof synchronised>[1], number?]) => {
    const { pairs } = synchronised(guide(isClosed), ...settings);
    return pairs.map((pair, n) => toDegrees(pitchOf(axisOf(pair), aheadAt(pairs, n, isClosed), pair.normal)));
  };
  const roughness = (pitches: number[]) => pitches.slice(1).reduce((sum, own, n) => sum + (own - pitches[n]) ** 2, 0);
  const mean = (pitches: number[]) => pitches.reduce((a, b) => a + b) / pitches.length;
  const uniform = pitchesOf(SYNCS.uniform);
  expect(most(uniform)).toBeGreaterThan(0);
  expect(roughness(pitchesOf(SYNCS.smoothness))).toBeLessThan(0.8 * roughness(uniform));
  expect(most(pitchesOf(SYNCS.bounds).map((pitch) => Math.abs(pitch + 15)))).toBeLessThan(15);
  expect(mean(pitchesOf({ weights: [0, 0, 1] }, 0.3))).toBeCloseTo(toDegrees(0.3), -0.5);
});

test("a selection with no floor, or with no wall, says so", () => {
  expect(() => planned(pocket(1), { ...job, faces: "2-5", strategy: "pocket5" }, setup)).toThrow(
    /No selected face is the floor/,
  );
  const flat = planned(partOf(rectangle([0, 0, 0], [20, 0, 0], [0, 20, 0])), { strategy: "pocket5", tool: "flat:d6" });
  expect(flat.report).toMatchObject({
    status: "empty",
    problems: [{ remedy: expect.stringContaining("floor of a pocket") }, {}],
  });
});

test("a turned blank round a cone is that cone, with its margin", () => {
  const part = partOf(cone(20, 10, 15, [0, 2 * Math.PI]));
  const { facets } = blankOf(part, { ...jobOf({}, { stock: "turned:0" }), up: [0, 0, 1] }) ?? { facets: [] };
  let volume = 0;
  for (let at = 0; at < facets.length; at += 9) {
    const [a, b, c, d, e, f, g, h, i] = facets.slice(at, at + 9);
    volume += (a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g)) / 6;
  }
  const exact = (Math.PI * 15 * (400 + 200 + 100)) / 3;
  expect(volume / exact).toBeGreaterThan(1);
  expect(volume / exact).toBeLessThan(1.03);
});
