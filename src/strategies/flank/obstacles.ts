import { faceMask } from "../../geometry/nearest.js";
import type { Part } from "../../geometry/part.js";
import type { Ribbon } from "../../geometry/ribbon.js";
import { addScaled } from "../../math/vec3.js";
import { Clearance } from "../../path/clearance.js";
import type { Pose } from "../../path/toolpath.js";
import { holderSection, SKY, shankSection, sideStart } from "../../tool/tool.js";
import { HOLDER_GAP } from "../../verify/collisions.js";
import { type Cutter, OVERRUN_ABOVE, type Slide } from "./stance.js";
import { LEAST_FIRMNESS, TipProbe, type TipStop } from "./tip-probe.js";

/** mm. The holder keeps a wide gap, so its height needs no more. */
const HOLDER_TOLERANCE = 0.2;

/** A holder that keeps clear of this is as far from the part as the verifier asks. It is endless, so that it can leave along its axis. */
export function holderClearance(part: Part, { tool, allowance }: Cutter): Clearance {
  return new Clearance(part, tool, allowance + HOLDER_GAP, HOLDER_TOLERANCE / 16, [
    { ...holderSection(tool), top: SKY },
  ]);
}

/** How deep cutter and shank may go into the faces being cut, mm. */
export interface BackOff {
  cutter: number;
  shank: number;
}

/** What holds a tool up as it slides down the faces of a ribbon. */
export class Obstacles {
  private readonly floors: TipProbe;
  private readonly all: TipProbe;
  private readonly shank: TipProbe;
  private readonly holder: TipProbe;

  constructor(
    part: Part,
    { faces }: Ribbon,
    private readonly cutter: Cutter,
    tolerance: number,
  ) {
    const { tool, allowance } = cutter;
    const inCorner = faces.flatMap((face) => face.trims).filter((trim) => part.joins[trim.edge] === "concave");
    const floors = faceMask(
      part,
      inCorner.flatMap((trim) => part.edges[trim.edge].faces),
    );
    for (const { id } of faces) floors[id] = 0;
    const clearance = new Clearance(part, tool, allowance, tolerance / 8);
    this.floors = new TipProbe(clearance, tolerance, floors);
    this.all = new TipProbe(clearance, tolerance);
    this.shank = new TipProbe(
      new Clearance(part, tool, allowance, tolerance / 8, [shankSection(tool, SKY)]),
      tolerance,
    );
    this.holder = new TipProbe(holderClearance(part, { tool, allowance: allowance + HOLDER_GAP }), HOLDER_TOLERANCE);
  }

  /** Above this drop the tool cuts too little to be worth a pass. */
  shallowest({ top, bottom }: Slide): number {
    return top + Math.min(sideStart(this.cutter.tool), (bottom - top) / 2) + 2 * OVERRUN_ABOVE;
  }

  /**
   * The deepest drop, down to `from`, at which cutter and shank are free. Undefined if the tool must leave the face.
   * The side cuts into its faces and their tangent neighbours at any depth: backed off by that much, it meets only
   * true obstacles. A floor that meets the faces in a corner is tested against the tool itself.
   */
  freeDrop(slide: Slide, from: number, backOff: BackOff): TipStop | undefined {
    const backed =
      (by: number) =>
      (drop: number): Pose => {
        const { tip, axis, normal } = slide.at(drop);
        return { tip: addScaled(tip, normal, by), axis };
      };
    const shallowest = this.shallowest(slide);
    const onFloor = this.floors.lift(slide.at, { drop: from, firmness: 1 }, shallowest);
    const free = onFloor && this.all.lift(backed(backOff.cutter), onFloor, shallowest);
    return free && backOff.shank < backOff.cutter ? this.shank.lift(backed(backOff.shank), free, shallowest) : free;
  }

  /** The deepest drop, down to that of `stop`, at which the holder is well clear. It may be far above the face. */
  holderDrop(slide: Slide, stop: TipStop): TipStop {
    const lifted = this.holder.lift(slide.at, stop, -SKY / 100)?.drop ?? -Infinity;
    return lifted < stop.drop ? { drop: lifted, firmness: LEAST_FIRMNESS } : stop;
  }
}
