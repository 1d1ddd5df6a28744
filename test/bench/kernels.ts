// Each tuned kernel on one thread, against its slow version.

import { readFileSync } from "node:fs";
import { inPackage } from "../../server/paths.js";
import { pointAt } from "../../src/geometry/face.js";
import { closedFacets } from "../../src/geometry/facets.js";
import { next } from "../../src/geometry/mesh/half-edges.js";
import { boxPart } from "../../src/geometry/primitives.js";
import { setupFor } from "../../src/machine/setup.js";
import { spread } from "../../src/math/solvers.js";
import { distance, type Vec3 } from "../../src/math/vec3.js";
import { coarseMesh } from "../../src/strategies/finish/estimate.js";
import { spreadDistance } from "../../src/strategies/finish/field.js";
import { connectedRegions, regionOf } from "../../src/strategies/finish/region.js";
import { POSITIONINGS } from "../../src/strategies/flank/methods/table.js";
import { Dropper, dropScene } from "../../src/tool/drop.js";
import { ToolEnd } from "../../src/tool/end.js";
import { resolveTool } from "../../src/tool/spec.js";
import { newSweepResult, sweptDistance } from "../../src/tool/sweep.js";
import { cutterSection } from "../../src/tool/tool.js";
import { dexelsOf } from "../../src/verify/stock/dexels.js";
import { cutStock } from "../../src/verify/stock/simulate.js";
import { pathOf } from "../support/jobs.js";
import { sweptByThirds } from "../support/oracle.js";
import { ribbonOf } from "../support/ribbons.js";
import { liu, partOf, wave } from "../support/shapes.js";
import { shakenMesh, slowDistance, slowDrop, slowNeedle } from "../support/slow.js";
import { type Row, rateOf, rounded } from "./measure.js";

const UP: Vec3 = [0, 0, 1];
const bull = resolveTool({ shape: "bull", diameter: 8, cornerRadius: 2 });
const scattered = (n: number): [number, number] => [(n * 0.754_877_666) % 1, (n * 0.569_840_291) % 1];
const row = (name: string, rate: number, slow: number, target?: string): Row => ({
  case: name,
  result: `${rounded(rate)} /s`,
  "× slow": rounded(rate / slow),
  target,
});

export function drop(): Row[] {
  const [face] = partOf(wave()).faces;
  const [small, large] = [100, 317].map((squares) =>
    shakenMesh(100, squares, (x, y) => pointAt(face, x / 100, y / 100)[2]),
  );
  return [4, 2].flatMap((corner) => {
    const [few, many] = [small, large].map((mesh) => {
      const dropper = new Dropper(dropScene(mesh), new ToolEnd(4, corner));
      return rateOf(40_000, (n) => dropper.drop(100 * scattered(n)[0], 100 * scattered(n)[1]));
    });
    const slow = rateOf(3, (n) => slowDrop(small, 4, corner, 30 + n, 50));
    return [
      row(
        `drop, ${corner === 4 ? "ball" : "bull-nose"}, 20,000 triangles`,
        few,
        slow,
        corner === 4 ? "100000 /s" : "35000 /s",
      ),
      { case: "  ten times the triangles", result: `${rounded(few / many)} × the time`, target: "3 ×" },
    ];
  });
}

export function sweep(): Row[] {
  const [from, to] = [
    { tip: [0, 0, 0], axis: UP },
    { tip: [1, 0.3, 0.4], axis: UP },
  ] as const;
  const [poses, section, out] = [
    Float64Array.of(...from.tip, ...UP, ...to.tip, ...UP),
    cutterSection(bull),
    newSweepResult(),
  ];
  const fast = rateOf(1e6, (n) => sweptDistance(section, poses, 0, (n % 101) / 10 - 5, (n % 97) / 10 - 5, -0.5, out));
  return [
    row(
      "swept distance, bull-nose",
      fast,
      rateOf(5000, (n) => sweptByThirds(bull, from, to, [(n % 101) / 10 - 5, (n % 97) / 10 - 5, -0.5])),
    ),
  ];
}

export function stock(): Row[] {
  const { axes } = setupFor(UP, [0, 0, 0]);
  const facets = closedFacets(boxPart({ min: [0, 0, 0], max: [100, 100, 20] }, axes).mesh, () => true, 0.01);
  const poses = Array.from({ length: 20_000 }, (_, n) => ({
    tip: [Math.abs((n % 400) - 200) / 2, n / 200, 15 + 3 * Math.sin(n / 20)] as const,
    axis: UP,
  }));
  const fast =
    poses.length *
    rateOf(1, () =>
      cutStock(
        dexelsOf(facets, axes, () => 0.25, true),
        pathOf(bull, poses),
      ),
    );
  const needlesUnderTool = (Math.PI * 16) / 0.25 ** 2;
  return [
    row(
      "stock update, moves of a bull-nose",
      fast,
      rateOf(100, (n) => slowNeedle(bull, poses.slice(0, 2), 98, n / 50, 20, 12)) / needlesUnderTool,
    ),
  ];
}

export function field(): Row[] {
  const part = partOf(wave());
  const [region] = connectedRegions(regionOf(coarseMesh({ part, faces: part.faces }, 8000), () => true));
  const lengths = Float64Array.from(region.touches, ({ point }, h) => distance(point, region.touches[next(h)].point));
  const [fast, slow] = [spreadDistance, slowDistance].map(
    (own) =>
      region.vertexCount *
      rateOf(1, () => own(region, lengths, new Float64Array(region.vertexCount).fill(Infinity).with(0, 0))),
  );
  return [row("distance field, vertices", fast, slow)];
}

export function positions(): Row[] {
  const ribbon = ribbonOf(partOf(liu));
  const stops = spread(0, ribbon.length, 10_000);
  const rate = rateOf(stops.length, (n) => POSITIONINGS.centred(ribbon, stops[n], { radius: 10, taper: 0 }));
  return [{ case: "centred flank positions", result: `${rounded(rate)} /s`, target: "10000 /s" }];
}

/** First on lists that are laid out for it already; then as in the verifier, where each new list serves about four points. */
export async function simd(): Promise<Row[]> {
  const LIST = 16;
  const { default: wabt } = await import("wabt");
  const text = readFileSync(inPackage("test", "bench", "capsules.wat"), "utf8");
  const { exports } = new WebAssembly.Instance(
    new WebAssembly.Module(new Uint8Array((await wabt()).parseWat("capsules", text).toBinary({}).buffer)),
  );
  const numbers = new Float64Array((exports.memory as WebAssembly.Memory).buffer, 0, 7 * LIST * 1000);
  numbers.forEach((_, at) => (numbers[at] = at % 14 < 6 ? 4 * scattered(at)[0] : at % 14 < 12 ? 0.3 : 1 / 0.27));
  function plain(from: number, end: number, x: number, y: number, z: number): number {
    let best = Infinity;
    for (let at = from / 8; at < end / 8; at += at % 2 ? 13 : 1) {
      const dx = x - numbers[at];
      const dy = y - numbers[at + 2];
      const dz = z - numbers[at + 4];
      const ahead = numbers[at + 12] * (dx * numbers[at + 6] + (dy * numbers[at + 8] + dz * numbers[at + 10]));
      const along = ahead < 0 ? 0 : ahead > 1 ? 1 : ahead;
      const own =
        (dx - along * numbers[at + 6]) ** 2 +
        ((dy - along * numbers[at + 8]) ** 2 + (dz - along * numbers[at + 10]) ** 2);
      if (own < best) best = own;
    }
    return best;
  }
  const sums = [0, 0];
  const [wide, narrow] = [exports.nearest as typeof plain, plain].map((own, k) =>
    rateOf(1e6, (n) => (sums[k] += own(56 * LIST * (n % 1000), 56 * LIST * ((n % 1000) + 1), (n % 7) / 2, 2, 1))),
  );
  const agrees = Math.abs(sums[0] / sums[1] - 1) < 1e-12 ? "" : ", DIFFERENT";
  const layOut = rateOf(1e6, (n) => {
    for (let i = 0; i < LIST; i++)
      for (let k = 0, from = 14 * (50 + ((n + 37 * i) % 900)); k < 7; k++)
        numbers[14 * (i >> 1) + (i & 1) + 2 * k] = numbers[from + 2 * k];
  });
  return [
    { case: "WebAssembly SIMD, segment distances", result: `${rounded(wide / narrow)} × TypeScript${agrees}` },
    {
      case: "  with its lists laid out",
      result: `${rounded(4 / narrow / (4 / wide + 1 / layOut))} ×`,
      target: "1.5 ×",
    },
  ];
}
