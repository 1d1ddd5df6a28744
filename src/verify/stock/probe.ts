import { intoAxes } from "../../geometry/frame.js";
import { bisect } from "../../math/solvers.js";
import { distance, lerp, type Vec3 } from "../../math/vec3.js";
import { type Pose, poseAt, RAPID, type Toolpath } from "../../path/toolpath.js";
import { POSE_SIZE } from "../../tool/sweep.js";
import { cutterSection, type Section } from "../../tool/tool.js";
import { Carver, grown } from "./carver.js";
import { columnAt, type Dexels, holdsMaterial, rowAt } from "./dexels.js";

/** Asks about single moves, and makes them, in the part's coordinates. */
export class StockProbe {
  private readonly carver: Carver;
  private readonly poses = new Float64Array(2 * POSE_SIZE);

  constructor(
    private readonly dexels: Dexels,
    section: Section,
  ) {
    this.carver = new Carver(dexels, section);
  }

  private load(from: Pose, to: Pose): Float64Array {
    [from.tip, from.axis, to.tip, to.axis].forEach((own, i) => this.poses.set(intoAxes(this.dexels.axes, own), 3 * i));
    return this.poses;
  }

  /** The top of the highest material that the move meets, along the stock's third axis; −Infinity if it meets none. */
  topMet(from: Pose, to: Pose): number {
    this.carver.meets(this.load(from, to), 0);
    return this.carver.met[2];
  }

  meets(from: Pose, to: Pose): boolean {
    return this.topMet(from, to) > -Infinity;
  }

  cut(from: Pose, to: Pose): void {
    this.carver.cut(this.load(from, to), 0);
  }
}

/** Material can stand between needles, so a rapid keeps this far (mm) from them. */
export const rapidMargin = ({ pitch }: Dexels): number => Math.max(0.5, 1.5 * pitch);

/** Ends each rapid approach before it would come near the stock; the feed move after it takes over along the same line. */
export function stopRapidsShort(path: Toolpath, dexels: Dexels): Toolpath {
  const probe = new StockProbe(dexels, grown(cutterSection(path.tool), rapidMargin(dexels)));
  const poses = path.poses.slice();
  for (let move = 1; move + 1 < path.kinds.length; move++) {
    if (path.kinds[move] !== RAPID || path.kinds[move + 1] === RAPID) continue;
    const [from, to, after] = [move - 1, move, move + 1].map((index) => poseAt(path, index));
    const detour = distance(from.tip, to.tip) + distance(to.tip, after.tip) - distance(from.tip, after.tip);
    if (detour > 1e-9 || !probe.meets(from, to)) continue;
    const at = (share: number): Pose => ({ tip: lerp(from.tip, to.tip, share), axis: to.axis });
    poses.set(
      at(bisect((share) => !probe.meets(from, at(share)), 0, 1, 0.25 / distance(from.tip, to.tip))).tip,
      POSE_SIZE * move,
    );
  }
  return { ...path, poses };
}

/** True if the needle nearest to a point has material there. */
export function inStock(dexels: Dexels, point: Vec3): boolean {
  const { box, columns } = dexels;
  const [x, y, z] = intoAxes(dexels.axes, point);
  if (x < box.min[0] || x > box.max[0] || y < box.min[1] || y > box.max[1]) return false;
  return holdsMaterial(dexels, rowAt(dexels, y) * columns + columnAt(dexels, x), z);
}
