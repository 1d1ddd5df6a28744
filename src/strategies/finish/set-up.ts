// Which way to turn the faces towards the spindle: as flat as can be (Senatore 2007, §2.3.4 and §2.3.7).

import { type Mesh, triangleArea } from "../../geometry/mesh/mesh.js";
import { minBy, spread } from "../../math/solvers.js";
import {
  addScaled,
  angleBetween,
  clamp,
  cross,
  dot,
  perpendicular,
  readVec,
  scale,
  unit,
  type Vec3,
} from "../../math/vec3.js";

const MOST_NORMALS = 3000;
const AXES = [0, 1, 2].flatMap((k) =>
  [1, -1].map((sign): Vec3 => [k === 0 ? sign : 0, k === 1 ? sign : 0, k === 2 ? sign : 0]),
);
/** Radians. A direction that gains less than this on a simpler one is not worth it. */
const SLIGHT = 5e-4;

/** The slopes of some faces, radians, for any direction of the spindle. */
export class Slopes {
  /** One for each small cell of directions, with the area that faces that way. */
  private readonly normals: { normal: Vec3; area: number }[];

  constructor(mesh: Mesh) {
    const areas = new Float64Array(mesh.places.length);
    mesh.faces.forEach((_, triangle) => {
      const area = triangleArea(mesh, triangle) / 3;
      for (let k = 0; k < 3; k++) areas[mesh.triangles[3 * triangle + k]] += area;
    });
    let cells = new Map<string, { normal: Vec3; area: number }>();
    for (let size = 1e-4; cells.size === 0 || cells.size > MOST_NORMALS; size *= 3) {
      const own = new Map<string, { normal: Vec3; area: number }>();
      areas.forEach((area, vertex) => {
        const normal = readVec(mesh.normals, 3 * vertex);
        const key = normal.map((x) => Math.round(x / size)).join();
        own.set(key, { normal: own.get(key)?.normal ?? normal, area: area + (own.get(key)?.area ?? 0) });
      });
      cells = own;
      if (areas.length === 0) break;
    }
    this.normals = [...cells.values()];
  }

  largest(up: Vec3): number {
    return Math.acos(
      clamp(
        this.normals.reduce((least, { normal }) => Math.min(least, dot(normal, up)), 1),
        -1,
        1,
      ),
    );
  }

  /** Over the area. */
  mean(up: Vec3): number {
    let [sum, whole] = [0, 0];
    for (const { normal, area } of this.normals) {
      sum += area * Math.acos(clamp(dot(normal, up), -1, 1));
      whole += area;
    }
    return sum / (whole || 1);
  }

  /** The direction that makes the largest slope least, so that passes drift least; or the mean one, so that they are widest. */
  best(criterion: "largest" | "mean", current: Vec3): Vec3 {
    const score = (up: Vec3): number =>
      criterion === "mean" ? this.mean(up) : this.largest(up) + 1e-4 * this.mean(up);
    const facing = unit(
      this.normals.reduce((sum: Vec3, { normal, area }) => addScaled(sum, normal, area), scale(current, 1e-9)),
    );
    const simple = minBy([current, ...AXES], (up) => score(up) + (up === current ? 0 : SLIGHT)) as Vec3;
    const found = minBy(
      [simple, facing].map((start) => descend(start, score)),
      score,
    ) as Vec3;
    const near = minBy([simple, ...AXES], (up) => angleBetween(up, found)) as Vec3;
    return [simple, near].find((up) => score(up) <= score(found) + SLIGHT) ?? found;
  }
}

/** A pattern search on the sphere. Its directions turn at each try, so that it cannot stall in a crease. */
function descend(start: Vec3, score: (up: Vec3) => number): Vec3 {
  let [best, lowest] = [start, score(start)];
  for (let [step, tries] = [0.3, 0]; step > 2e-5 && tries < 200; tries++) {
    const [from, x] = [best, perpendicular(best)];
    for (const angle of spread(tries, tries + 2 * Math.PI, 12).slice(1)) {
      const up = unit(addScaled(addScaled(from, x, step * Math.cos(angle)), cross(from, x), step * Math.sin(angle)));
      const value = score(up);
      if (value < lowest) [best, lowest] = [up, value];
    }
    if (best === from) step *= 0.6;
  }
  return best;
}
