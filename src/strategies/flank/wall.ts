import { faceMask } from "../../geometry/nearest.js";
import type { RuledFace } from "../../geometry/ruled.js";
import { spread } from "../../math/solvers.js";
import { addScaled, clamp, distance, dot, lerp, scale, sub, unit, type Vec3 } from "../../math/vec3.js";
import type { Clearance } from "../../path/clearance.js";
import type { Pose, Station } from "../../path/toolpath.js";
import { sideRadius, sideStart } from "../../tool/tool.js";
import type { Misfit, Placement, Positioning } from "./positioning.js";
import { TipProbe, type TipStop } from "./tip-probe.js";

/** The flutes run this far past a free lower edge, and past the upper one (mm). */
const OVERRUN_BELOW = 0.5;
const OVERRUN_ABOVE = 0.1;
const ERROR_SAMPLES = 32;

export interface WallSetup {
  ruled: RuledFace;
  positioning: Positioning;
  clearance: Clearance;
  tolerance: number;
  /** The rail beyond which the spindle is. */
  spindleSide: 0 | 1;
  /** How proud of the face (mm) its neighbours may stand and still be cut with it. */
  looseness: number;
}

/** The tool at one ruling, as deep as it may go. */
export interface WallStation extends Station {
  /** Share of the trimmed ruling that lies above the tip. */
  covered: number;
  /** See `TipStop`. */
  firmness: number;
  /** The flute length that would reach as deep as the part allows, mm, if the tool's is less. */
  flutesNeeded?: number;
}

/** A placement's tool, as a function of its drop: how far the tip is below the pivot, along the cutter's side. */
interface Slide {
  at: (drop: number) => Station;
  /** Drops at which the tip is level with the face's top and bottom, clears its lower rail, and runs out of flutes. */
  top: number;
  bottom: number;
  through: number;
  flutes: number;
}

/** Stands the tool against one ruled face: the positioning gives its direction, the part gives its depth. */
export class Wall {
  private readonly floorProbe: TipProbe;
  private readonly partProbe: TipProbe;
  private readonly errors: number[];

  constructor(readonly setup: WallSetup) {
    const { ruled, clearance, tolerance } = setup;
    const { part, tool, allowance } = clearance;
    const inCorner = ruled.face.trims.filter((trim) => part.joins[trim.edge] === "concave");
    const floors = faceMask(
      part,
      inCorner.flatMap((trim) => part.edges[trim.edge].faces),
    );
    floors[ruled.face.id] = 0;
    this.floorProbe = new TipProbe(clearance, tolerance, floors);
    this.partProbe = new TipProbe(clearance, tolerance);

    // The cut that the positioning itself makes into the face. It never exceeds that of a tool laid along the
    // ruling (Senatore 2007, §4.5.1); more means that the tool is running into another stretch of the face.
    const faces = faceMask(part, [ruled.face.id]);
    const bow = ruled.straightness().gap;
    this.errors = spread(...ruled.range, ERROR_SAMPLES).map((t) => {
      const slide = this.slide(t);
      if (typeof slide === "string") return 0;
      const pose = slide.at(Math.min(slide.through, slide.flutes));
      const depth = -(clearance.contact(pose, pose, 0, { faces, precision: tolerance / 4 })?.distance ?? 0);
      const radius = sideRadius(tool, tool.fluteLength) + allowance;
      return Math.min(depth, radius * (1 - Math.cos(ruled.ruling(t).twist / 2)) + 1.5 * bow);
    });
  }

  /** The deepest that the positioning cuts into the face, mm. */
  worstError(): number {
    return Math.max(...this.errors);
  }

  /** An upper envelope of the sampled errors, continuous in t. */
  private errorNear(t: number): number {
    const { ruled } = this.setup;
    const at = ((ruled.within(t) - ruled.range[0]) / (ruled.range[1] - ruled.range[0])) * ERROR_SAMPLES;
    const index = Math.floor(at);
    const around = (i: number): number => Math.max(...this.errors.slice(Math.max(0, i - 1), i + 2));
    return around(index) + (at - index) * (around(index + 1) - around(index));
  }

  private slide(t: number, drop?: number): Slide | Misfit {
    const { ruled, positioning, clearance, spindleSide } = this.setup;
    const { tool, allowance } = clearance;
    const [cos, sin] = [Math.cos(tool.taper), Math.sin(tool.taper)];
    const radiusAt = (depth: number): number => sideRadius(tool, depth * cos) + allowance / cos;
    const { ends } = ruled.ruling(t);
    const pivotDrop = drop ?? distance(ends[0], ends[1]) / 2 + sideStart(tool);
    const placement: Placement | Misfit = positioning(
      ruled,
      t,
      { radius: radiusAt(pivotDrop), taper: tool.taper },
      spindleSide,
    );
    if (typeof placement === "string") return placement;
    const { pivot, line, normal, touches } = placement;
    const below = (point: Vec3): number => dot(sub(pivot, point), line);
    const edgeAt = (side: 0 | 1, at: number): number => {
      const rails = [ruled.rail(0, at).point, ruled.rail(1, at).point];
      return below(lerp(rails[0], rails[1], ruled.extent(at)[side]));
    };
    const tipSide = spindleSide ? 0 : 1;
    const top = Math.min(edgeAt(spindleSide, t), edgeAt(spindleSide, touches[spindleSide].t));
    const axis = addScaled(scale(line, cos), normal, sin);
    const inward = addScaled(scale(normal, cos), line, -sin);
    return {
      at: (depth) => ({ tip: addScaled(addScaled(pivot, line, -depth), inward, radiusAt(0)), axis, normal }),
      top,
      bottom: edgeAt(tipSide, t),
      through: Math.max(below(ends[tipSide]), below(touches[tipSide].point)) + sideStart(tool) / cos + OVERRUN_BELOW,
      flutes: top + tool.fluteLength / cos - OVERRUN_ABOVE,
    };
  }

  stationAt(t: number): WallStation | Misfit | "blocked" {
    const { tool } = this.setup.clearance;
    let slide = this.slide(t);
    let stop: TipStop | undefined;
    // A cone's radius at the pivot depends on its depth, and so does its placement.
    for (let round = 0; round < (tool.taper ? 3 : 1); round++) {
      if (round > 0) slide = this.slide(t, stop?.drop);
      if (typeof slide === "string") return slide;
      stop = this.freeDrop(t, slide, Math.min(slide.through, slide.flutes));
      if (!stop) return "blocked";
    }
    const { top, bottom, through, flutes, at } = slide as Slide;
    const { drop: depth, firmness } = stop as TipStop;
    const station = {
      ...at(depth),
      face: this.setup.ruled.face.id,
      firmness,
      covered: clamp((depth - top) / (bottom - top || 1), 0, 1),
    };
    const wanted = Math.min(through, bottom + sideStart(tool));
    const possible =
      depth >= flutes && wanted > depth ? (this.freeDrop(t, slide as Slide, wanted)?.drop ?? depth) : depth;
    return possible > depth + OVERRUN_ABOVE
      ? { ...station, flutesNeeded: tool.fluteLength + possible - depth + OVERRUN_BELOW }
      : station;
  }

  /** The deepest free drop, down to `from`. Undefined if the tool must leave the face to be free. */
  private freeDrop(t: number, slide: Slide, from: number): TipStop | undefined {
    const { ruled, clearance, tolerance, looseness } = this.setup;
    // The side cuts into the face and its tangent neighbours at any depth. Backed off by that much, the tool meets
    // only true obstacles. A floor that meets the face in a corner is tested against the tool itself.
    const backOff = (1.05 * this.errorNear(t)) / Math.cos(ruled.ruling(t).twist / 2) + tolerance / 4 + looseness;
    const shallowest =
      slide.top + Math.min(sideStart(clearance.tool), (slide.bottom - slide.top) / 2) + 2 * OVERRUN_ABOVE;
    const backed = (drop: number): Pose => {
      const { tip, axis, normal } = slide.at(drop);
      return { tip: addScaled(tip, normal, backOff), axis };
    };
    const onFloor = this.floorProbe.lift(slide.at, { drop: from, firmness: 1 }, shallowest);
    return onFloor && this.partProbe.lift(backed, onFloor, shallowest);
  }

  /** The share of the face that the tool covers, from a few rulings. */
  coverage(canPoint: (axis: Vec3) => boolean = () => true): number {
    const stops = spread(...this.setup.ruled.range, 10).slice(1, -1);
    const shares = stops
      .map((t) => this.stationAt(t))
      .map((station) => (typeof station === "string" || !canPoint(station.axis) ? 0 : station.covered));
    return shares.reduce((sum, share) => sum + share) / shares.length;
  }
}

/** A side must cover this much more of the face to be preferred to the one that faces the spindle. */
const CLEARLY_BETTER = 0.1;
/** The same for a side that lies towards the table, which calls for another set-up. */
const WORTH_A_SETUP = 0.7;
const TOWARDS_TABLE = 0.5;

/** Takes the tool in from the open side of a face; from the side of `up` if both are open. */
export function openWall(base: Omit<WallSetup, "spindleSide" | "looseness">, up: Vec3, formTolerance: number): Wall {
  const rise = spread(...base.ruled.range, 8).reduce((sum, t) => {
    const { ends } = base.ruled.ruling(t);
    return sum + dot(unit(sub(ends[1], ends[0])), up) / 9;
  }, 0);
  const sides = rise >= 0 ? ([1, 0] as const) : ([0, 1] as const);
  let best: { wall: Wall; coverage: number } | undefined;
  for (const spindleSide of sides) {
    const margin = spindleSide === sides[1] && Math.abs(rise) > TOWARDS_TABLE ? WORTH_A_SETUP : CLEARLY_BETTER;
    // Files leave steps between tangent faces, and one proud edge would block the whole face.
    for (const looseness of [0, formTolerance / 2]) {
      if (best && best.coverage + margin >= 1) return best.wall;
      const wall = new Wall({ ...base, spindleSide, looseness });
      const coverage = wall.coverage();
      if (!best || coverage > best.coverage + (best.coverage > 0 || margin === WORTH_A_SETUP ? margin : 0))
        best = { wall, coverage };
    }
  }
  return (best as { wall: Wall }).wall;
}
