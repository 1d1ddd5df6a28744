import { MODEL_TOLERANCE } from "../geometry/part.js";
import type { Toolpath } from "../path/toolpath.js";
import { findCollisions } from "./collisions.js";
import { describeCollisions, describeLeft, describeUnreached, type UnreachedZone } from "./describe.js";
import { splitIntoPieces } from "./pieces.js";
import type { Problem } from "./problem.js";
import { type Sample, survey } from "./survey.js";
import type { Progress, Target } from "./target.js";

export interface Verification {
  /** The deepest cut into any face of the part, mm. */
  gouge: number;
  /** The highest material left within reach, mm. */
  left: number;
  /** Share of the selected area. */
  unreached: number;
  /**
   * The signed error at each vertex of the target's mesh, mm; NaN out of reach. Scallops are finer than the mesh,
   * so where the tip cuts, a vertex that is not gouged shows the highest crest around it.
   */
  map: Float32Array;
  problems: Problem[];
}

/** The search for the highest crest ends within this share of its height. */
const CREST_PRECISION = 0.01;

/** Measures what a path really leaves of a target. It knows nothing of how the path was made. */
export function verify(target: Target, path: Toolpath, progress: Progress = () => {}): Verification {
  const { mesh } = target;
  const pieces = splitIntoPieces(path);
  const collisions = findCollisions(target, pieces, (share) => progress(0.4 * share));
  let ownGouge = -(collisions.ownGouge?.distance ?? 0);

  const map = new Float32Array(mesh.places.length).fill(-Infinity);
  const zones = new Map<string, UnreachedZone>();
  let highest: Sample | undefined;
  let area = 0;
  survey(target, pieces, {
    pieces: [...pieces.kinds.keys()].slice(1),
    triangles: [...mesh.faces.keys()],
    gouge: Math.min(ownGouge, target.tolerance),
    enough: (peak) => {
      const known = Math.max(0, peak, highest?.height ?? 0);
      const margin = Math.max(MODEL_TOLERANCE, CREST_PRECISION * known);
      // The verdict must not hang on the margin.
      return known <= target.maxLeft ? Math.min(known + margin, target.maxLeft + MODEL_TOLERANCE / 10) : known + margin;
    },
    progress: (share) => progress(0.4 + 0.6 * share),
    visit({ triangle, corners, peak, unreached, area: own }) {
      area += own;
      if (peak && (!highest || peak.height > highest.height)) highest = peak;
      corners.forEach((corner, k) => {
        const vertex = mesh.triangles[3 * triangle + k];
        const showCrest = target.contact === "tip" && corner.height > -target.maxGouge;
        map[vertex] =
          corner.obstacle && corner.obstacle !== "finished"
            ? Number.NaN
            : Math.max(map[vertex], showCrest && peak ? peak.height : corner.height);
        ownGouge = Math.max(ownGouge, -corner.height);
      });
      for (const { sample, area: lost } of unreached) {
        if (sample.obstacle === "within-allowance" || sample.obstacle === "finished") continue;
        const key = `${sample.obstacle} ${sample.face}`;
        const zone = zones.get(key) ?? { sample, area: 0 };
        zones.set(key, { sample: sample.height > zone.sample.height ? sample : zone.sample, area: zone.area + lost });
      }
    },
  });

  const gouge = Math.max(0, ownGouge, ...[collisions.otherGouge, collisions.rapid].map((hit) => -(hit?.distance ?? 0)));
  return {
    gouge,
    left: Math.max(0, highest?.height ?? 0),
    unreached: Math.min(1, [...zones.values()].reduce((sum, zone) => sum + zone.area, 0) / (area || 1)),
    map: map.map((value) => (value === -Infinity ? Number.NaN : value)),
    problems: [
      ...describeCollisions(collisions, target, path.tool),
      ...describeLeft(highest, target),
      ...describeUnreached([...zones.values()], area, path.tool),
    ],
  };
}
