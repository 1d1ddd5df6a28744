import type { Part } from "../../geometry/part.js";
import { rulingAt } from "../../geometry/ruled.js";
import { valueAtIndex } from "../../math/tables.js";
import { clamp, distance } from "../../math/vec3.js";
import type { Station } from "../../path/toolpath.js";
import { hasThickShank, sideStart } from "../../tool/tool.js";
import { type BackOff, Obstacles } from "./obstacles.js";
import type { Misfit } from "./positioning.js";
import { OVERRUN_ABOVE, OVERRUN_BELOW, type Slide, type Stance } from "./stance.js";
import type { Stations } from "./stations.js";
import type { TipStop } from "./tip-probe.js";

export interface WallSetup {
  part: Part;
  stance: Stance;
  stations: Stations;
  tolerance: number;
  /** How deep the tool cuts into its own faces near each station, mm. */
  gouges: readonly number[];
  /** How proud of the faces (mm) their neighbours may stand and still be cut with them. */
  looseness: number;
  /** False if the tool will be set out of its holder as far as the path needs. */
  holderFixed: boolean;
  /** True to go deeper than the flutes are long, as a later pass could. */
  pastFlutes?: boolean;
}

/** The tool at one ruling, as deep as it may go. */
export interface WallStation extends Station {
  /** Share of the trimmed ruling that lies above the tip. */
  covered: number;
  /** The share of the ribbon at which the straight side starts. */
  reach: number;
  /** See `Slide`. */
  drop: number;
  /** From the tip up to the top of the ribbon, mm. */
  height: number;
  /** See `TipStop`. */
  firmness: number;
}

/** What would let the tool go as deep as the part allows, where its own is less, mm. */
export interface Needs {
  fluteLength?: number;
  stickOut?: number;
}

export interface Stop {
  t: number;
  station: WallStation | Misfit | "blocked";
  needs?: Needs;
}

/** Flutes that no wall outgrows, mm. */
const ENDLESS_FLUTES = 2000;

/** Stands the tool against one strip: the stance gives its direction, the part gives its depth. */
export class Wall {
  private readonly obstacles: Obstacles;
  private readonly withLongFlutes: Obstacles;

  constructor(readonly setup: WallSetup) {
    const { part, stance, tolerance } = setup;
    const { cutter, strip } = stance;
    this.obstacles = new Obstacles(part, strip.ribbon, cutter, tolerance);
    const longer = { ...cutter.tool, fluteLength: ENDLESS_FLUTES, shankDiameter: cutter.tool.diameter };
    this.withLongFlutes = new Obstacles(part, strip.ribbon, { ...cutter, tool: longer }, tolerance);
  }

  private backOff(t: number): BackOff {
    const { stance, stations, gouges, tolerance, looseness, pastFlutes } = this.setup;
    const gouge = valueAtIndex(gouges, stations.indexOf(t));
    // The face's normal is rolled from the tool's by up to the twist.
    const slant = gouge && Math.max(0.3, Math.cos(rulingAt(stance.strip.ribbon, t).twist));
    const own = gouge && (1.1 * gouge) / slant;
    // A shank cannot cut. While passes are still to be laid out, it is trusted that they will keep it off the faces.
    return { cutter: own + tolerance / 4 + looseness, shank: (pastFlutes ? own : 0) + tolerance / 4 };
  }

  /** `likelyDrop` speeds the search if the tool is held up a little above it. It does not change the answer. */
  stopAt(t: number, likelyDrop = Infinity): Stop {
    const { stance, holderFixed, pastFlutes } = this.setup;
    const { strip, cutter } = stance;
    const { tool } = cutter;
    const deepest = ({ through, flutes }: Slide): number => (pastFlutes ? through : Math.min(through, flutes));
    let slide = stance.settle(t, deepest);
    if (typeof slide === "string") return { t, station: slide };
    const backOff = this.backOff(t);
    const freeOn = (own: Slide, likely: number): TipStop | undefined => {
      const from = likely > this.obstacles.shallowest(own) ? Math.min(likely, deepest(own)) : deepest(own);
      const stop = this.obstacles.freeDrop(own, from, backOff);
      return stop?.drop === from && from < deepest(own) ? freeOn(own, Infinity) : stop;
    };
    let free = freeOn(slide, likelyDrop);
    if (tool.taper && free && free.drop < deepest(slide)) {
      // A cone that is held up is thinner on the face, and so is placed differently.
      const again = stance.slide(t, free.drop);
      if (typeof again !== "string" && distance(again.placement.centre, slide.placement.centre) > 0) {
        slide = again;
        free = freeOn(slide, free.drop + 0.1);
      }
    }
    if (!free) return { t, station: "blocked" };

    const { drop, firmness } = holderFixed ? this.obstacles.holderDrop(slide, free) : free;
    const needs = {
      fluteLength: pastFlutes ? undefined : this.flutesNeeded(slide, free.drop, backOff),
      stickOut: drop < free.drop && drop > -Infinity ? tool.stickOut + free.drop - drop : undefined,
    };
    if (drop < free.drop && drop < this.obstacles.shallowest(slide)) return { t, station: "blocked", needs };
    const covered = clamp((drop - slide.top) / (slide.bottom - slide.top || 1), 0, 1);
    const reach = strip.low + (strip.high - strip.low) * slide.shareAt(drop - sideStart(tool));
    const height = drop - slide.dropTo(strip.shareOf(1));
    return {
      t,
      station: { ...slide.at(drop), face: strip.ribbon.faces[0].id, firmness, covered, reach, height, drop },
      needs,
    };
  }

  /** The flutes are too short if they hold the tool up, or if a thick shank above them does. */
  private flutesNeeded(slide: Slide, drop: number, backOff: BackOff): number | undefined {
    const { tool } = this.setup.stance.cutter;
    const wanted = Math.min(slide.through, slide.bottom + sideStart(tool));
    if (wanted <= drop + OVERRUN_ABOVE || (drop < slide.flutes && !hasThickShank(tool))) return undefined;
    const possible = this.withLongFlutes.freeDrop(slide, wanted, backOff)?.drop ?? drop;
    return possible > drop + OVERRUN_ABOVE ? tool.fluteLength + possible - drop + OVERRUN_BELOW : undefined;
  }
}
