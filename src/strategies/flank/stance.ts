import type { Strip } from "../../geometry/ribbon.js";
import { type Ruled, type RuledFace, rulingAt } from "../../geometry/ruled.js";
import { addScaled, distance, dot, lerp, scale, sub } from "../../math/vec3.js";
import type { Station } from "../../path/toolpath.js";
import { sideRadius, sideStart, type Tool } from "../../tool/tool.js";
import { type Flank, frameOf, lying, type Misfit, type Placement, roughPlacement, touchRail } from "./positioning.js";

/** The straight side runs this far past a free lower edge, and the flutes past the upper one (mm). */
export const OVERRUN_BELOW = 0.5;
export const OVERRUN_ABOVE = 0.1;

/** The cutter, and what it leaves on the faces. */
export interface Cutter {
  tool: Tool;
  allowance: number;
}

/** Where the cutter's side lies at each t. It may choose its own radius in place of the one offered. */
export type Course = (t: number, flank: Flank) => Placement | Misfit;

/** A placement's tool, as a function of its drop: how far the tip is below the placement's centre, along the axis. */
export interface Slide {
  placement: Placement;
  at: (drop: number) => Station;
  /** The drop that puts the tip level with a share of the strip, and the share level with the tip at a drop. */
  dropTo: (share: number) => number;
  shareAt: (drop: number) => number;
  /** Drops at which the tip is level with the face's top and bottom, clears its lower rail, and runs out of flutes. */
  top: number;
  bottom: number;
  through: number;
  flutes: number;
}

/** A course that needs no solver. Without skew, the tool simply lies along the rulings. */
export function roughCourse(strip: Ruled, skewed = true): Course {
  return (t, flank) => {
    const frame = frameOf(rulingAt(strip, t));
    if (!frame) return "no-solution";
    return skewed ? roughPlacement(frame, flank) : lying(frame, flank, 0.5, 0, 0);
  };
}

export const defaultTipClearance = (tool: Tool): number => sideStart(tool) + OVERRUN_BELOW;

/** True if some of the face is a hollow that not even the cutter's tip end fits. */
export const isTooTight = (ruled: RuledFace, { tool, allowance }: Cutter): boolean =>
  ruled.tightestRadius() < 0.999 * (tool.diameter / 2 + allowance);

/** How a cutter stands against one strip, before anything is in its way. */
export class Stance {
  constructor(
    readonly strip: Strip,
    readonly cutter: Cutter,
    readonly course: Course,
    /** From the lower rail down to the tip, along the axis (Senatore 2007, §3.3.2.7), mm. */
    readonly tipClearance: number,
  ) {}

  following(course: Course): Stance {
    return new Stance(this.strip, this.cutter, course, this.tipClearance);
  }

  /** The side of the cutter at the middle of the ruling, if the tip is `drop` below that or else at its clearance. */
  flankAt(t: number, drop?: number): Flank {
    const { tool, allowance } = this.cutter;
    const usual = (): number =>
      distance(this.strip.rail(0, t).point, this.strip.rail(1, t).point) / 2 + this.tipClearance;
    const radius = sideRadius(tool, tool.taper && (drop ?? usual())) + allowance / Math.cos(tool.taper);
    return { radius, taper: tool.taper };
  }

  slide(t: number, expectedDrop?: number): Slide | Misfit {
    const { strip } = this;
    const placement = this.course(t, this.flankAt(t, expectedDrop));
    if (typeof placement === "string") return placement;
    const { centre, axis, away, radius, taper } = placement;
    // A skewed tool meets each rail ahead of its ruling or behind it, and so at another level.
    const levels = (at: number): { rails: number[]; edges: number[] } => {
      const rails = [0, 1].map((side) => strip.rail(side, at).point);
      const below = (share: number): number => dot(sub(centre, lerp(rails[0], rails[1], share)), axis);
      return { rails: [below(0), below(1)], edges: strip.extent(at).map(below) };
    };
    const own = levels(t);
    const [foot, head] = [0, 1].map((side) => {
      const touch = touchRail(strip, side, t, placement);
      return touch && touch.t !== t ? levels(touch.t) : own;
    });
    const top = Math.min(own.edges[1], head.edges[1]);
    const [lowest, highest] = [foot.rails[0], head.rails[1]];
    const normal = addScaled(scale(away, Math.cos(taper)), axis, Math.sin(taper));
    return {
      placement,
      // A cone that sinks must move out, for its side to stay on the face.
      at: (drop) => ({
        tip: addScaled(addScaled(centre, axis, -drop), away, this.flankAt(t, drop).radius - radius),
        axis,
        normal,
      }),
      dropTo: (share) => lowest + share * (highest - lowest),
      shareAt: (drop) => (drop - lowest) / (highest - lowest),
      top,
      bottom: own.edges[0],
      through: Math.max(own.rails[0], lowest) + this.tipClearance,
      flutes: top + this.cutter.tool.fluteLength - OVERRUN_ABOVE,
    };
  }

  /** The slide for the drop that `dropOf` picks on it. A cone's placement depends on that drop. */
  settle(t: number, dropOf: (slide: Slide) => number): Slide | Misfit {
    const first = this.slide(t);
    return this.cutter.tool.taper && typeof first !== "string" ? this.slide(t, dropOf(first)) : first;
  }
}
