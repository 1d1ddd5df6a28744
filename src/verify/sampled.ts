// The error map of several tools at once, from scattered samples: for roughing, and for programs from elsewhere.

import { type SurfacePoint, surfacePointAt } from "../geometry/face.js";
import { triangleArea } from "../geometry/mesh/mesh.js";
import { defineTask, share } from "../math/sharing.js";
import { add, addScaled, dot, unit } from "../math/vec3.js";
import type { Toolpath } from "../path/toolpath.js";
import { findCollisions } from "./collisions.js";
import { describeCollisions, describeLeft, describeUnreached, type UnreachedZone } from "./describe.js";
import { Heights, uncutHeight } from "./heights.js";
import { splitIntoPieces } from "./pieces.js";
import { type Obstacle, reachTest } from "./reach.js";
import { heightsAlong } from "./spot-check.js";
import type { Dexels } from "./stock/dexels.js";
import { inStock } from "./stock/probe.js";
import { clustersOf, type Sample } from "./survey.js";
import type { Progress, Target } from "./target.js";
import { addZone, type Verification } from "./verify.js";

export interface Company {
  /** The other paths that cut the same faces. */
  others: readonly Toolpath[];
  /** After all of them. Where there is no stock, nothing is left. */
  dexels?: Dexels;
}

/** A roughing tool needs room to ramp in: this many times its own width. */
const ROOM = 1.6;

const SAMPLE = defineTask(
  "samples",
  ({ target, path, others, dexels }: Company & { target: Target; path: Toolpath }) => {
    const { part, mesh, allowance, nominalLeft, maxLeft } = target;
    const pieces = splitIntoPieces(path);
    const ceiling = uncutHeight(target, path.tool);
    const heights = new Heights(pieces, () => true, ceiling);
    const own = heightsAlong(heights, path.tool, target.grain);
    const rest = others.map((other) =>
      heightsAlong(new Heights(splitIntoPieces(other), () => true, ceiling), other.tool, target.grain),
    );
    const reach = reachTest(target, pieces, heights);
    const roomy = reachTest(
      target,
      { ...pieces, tool: { ...path.tool, diameter: ROOM * path.tool.diameter } },
      heights,
    );

    /** No more than the stock that stands along a ray. */
    function withinStock({ point, normal }: SurfacePoint, height: number): number {
      if (!dexels || height <= nominalLeft) return height;
      let thickness = 0;
      while (thickness < height && inStock(dexels, addScaled(point, normal, thickness + dexels.pitch / 2)))
        thickness += dexels.pitch;
      return Math.min(height, thickness);
    }

    function measure(triangle: number): Sample {
      // A different spot in each triangle, so that the samples do not line up with the passes.
      const [s, t] = [0.754_877_666, 0.569_840_291].map((step) => 0.05 + 0.9 * ((triangle * step) % 1));
      const weights = [1 - Math.sqrt(s), Math.sqrt(s) * (1 - t), Math.sqrt(s) * t];
      const [u, v] = [0, 1].map((k) =>
        weights.reduce((sum, weight, n) => sum + weight * mesh.uvs[2 * mesh.triangles[3 * triangle + n] + k], 0),
      );
      const face = mesh.faces[triangle];
      const { point, normal } = surfacePointAt(part.faces[face - 1], u, v);
      const at = { point: addScaled(point, normal, allowance), normal };
      const { piece, height: alone } = own(at);
      const lowest = (ray: SurfacePoint, first: number): number =>
        rest.reduce((least, other) => (least > nominalLeft / 2 ? Math.min(least, other(ray).height) : least), first);
      let height = withinStock(at, lowest(at, alone));
      if (height > maxLeft && target.isRough && target.up && dot(normal, target.up) > -0.01) {
        // Under the last level beside a wall, the normal runs along inside a stair. Its height is what counts.
        const slanted = { point: at.point, normal: unit(add(normal, target.up)) };
        const stair = withinStock(slanted, lowest(slanted, own(slanted).height));
        height = Math.min(height, stair * dot(slanted.normal, target.up));
      }
      let obstacle: Obstacle | undefined = height > nominalLeft ? reach(at, face, piece) : undefined;
      if (!obstacle && height > maxLeft && target.isRough) obstacle = roomy(at, face, piece) && "tight";
      return { ...at, face, u, v, height, piece, obstacle };
    }
    return (triangles: Uint32Array): Sample[] => Array.from(triangles, measure);
  },
);

/** The gouges and collisions of a path, without its map. */
export function verifyContacts(
  target: Target,
  path: Toolpath,
  progress: Progress = () => {},
): Pick<Verification, "gouge" | "problems"> {
  const found = findCollisions(target, splitIntoPieces(path), progress);
  return {
    gouge: Math.max(0, ...[found.ownGouge, found.otherGouge, found.rapid].map((hit) => -(hit?.distance ?? 0))),
    problems: describeCollisions(found, target, path.tool),
  };
}

/** Collisions and gouges are searched for as by `verify`. Material left is measured at one point of each triangle. */
export function verifySampled(target: Target, path: Toolpath, company: Company, progress: Progress): Verification {
  const { mesh } = target;
  const { gouge, problems } = verifyContacts(target, path, (done) => progress(0.5 * done));
  const clusters = clustersOf(target, [...mesh.faces.keys()]);
  const samples = share(SAMPLE, { target, path, ...company })(clusters, (done) => progress(0.5 + 0.5 * done));
  const map = new Float32Array(mesh.places.length).fill(-Infinity);
  const [cutBy, { moves }] = [new Uint32Array(map.length), splitIntoPieces(path)];
  const zones = new Map<string, UnreachedZone>();
  let highest: Sample | undefined;
  let whole = 0;
  clusters.forEach((triangles, cluster) =>
    samples[cluster].forEach((sample, i) => {
      const area = triangleArea(mesh, triangles[i]);
      const { obstacle, height } = sample;
      whole += area;
      if (obstacle && obstacle !== "within-allowance") addZone(zones, { sample, area });
      if (!obstacle && height > (highest?.height ?? 0)) highest = sample;
      for (const vertex of mesh.triangles.subarray(3 * triangles[i], 3 * triangles[i] + 3)) {
        cutBy[vertex] = moves[sample.piece];
        const gouged = Math.min(height, map[vertex] === -Infinity ? 0 : map[vertex]) < -target.maxGouge;
        if (!obstacle)
          map[vertex] =
            gouged && map[vertex] > -Infinity ? Math.min(map[vertex], height) : Math.max(map[vertex], height);
      }
    }),
  );
  return {
    gouge,
    left: highest?.height ?? 0,
    unreached: Math.min(1, [...zones.values()].reduce((sum, zone) => sum + zone.area, 0) / (whole || 1)),
    map: map.map((value) => (value === -Infinity ? Number.NaN : value)),
    cutBy,
    problems: [
      ...problems,
      ...describeLeft(highest, target),
      ...describeUnreached([...zones.values()], whole, path.tool),
    ],
  };
}
