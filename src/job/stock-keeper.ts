// Follows the stock through the operations of a job.

import { type Axes, allIntoAxes } from "../geometry/frame.js";
import { boxOf } from "../geometry/part.js";
import { formatMm, rounded } from "../math/text.js";
import { clamp, readVec, sub, type Vec3 } from "../math/vec3.js";
import type { Toolpath } from "../path/toolpath.js";
import type { Tool } from "../tool/tool.js";
import type { Problem } from "../verify/problem.js";
import { type Dexels, dexelsOf, restore, type Snapshot, snapshotOf, volumeOf } from "../verify/stock/dexels.js";
import { stopRapidsShort } from "../verify/stock/probe.js";
import { cutStock, type StockOutcome } from "../verify/stock/simulate.js";
import type { Progress, Target } from "../verify/target.js";
import type { Kept, Memo } from "./memo.js";
import type { StockReport } from "./report.js";
import type { Blank } from "./scene.js";

/** The grid has the usual number of needles, as far as the range of its pitch (mm) allows, and always between the other two. */
const [FEWEST_NEEDLES, USUAL_NEEDLES, MOST_NEEDLES] = [10_000, 160_000, 1_500_000];
const PITCH_RANGE = [0.12, 0.4] as const;

function pitchFor(width: number, depth: number): number {
  const pitchOf = (needles: number): number => Math.sqrt((width * depth) / needles);
  return clamp(clamp(pitchOf(USUAL_NEEDLES), ...PITCH_RANGE), pitchOf(MOST_NEEDLES), pitchOf(FEWEST_NEEDLES));
}

/** Flutes longer than this many diameters are not proposed. */
const LONGEST_FLUTES = 8;

/** The tool that some problems ask for; undefined if that is the same one. */
function lengthened(tool: Tool, problems: readonly Problem[]): Tool | undefined {
  const needed = (key: "fluteLength" | "stickOut"): number =>
    Math.max(tool[key], ...problems.map(({ needs }) => needs?.[key] ?? 0));
  const fluteLength =
    tool.taper === 0 && needed("fluteLength") <= LONGEST_FLUTES * tool.diameter
      ? needed("fluteLength")
      : tool.fluteLength;
  const stickOut = Math.max(needed("stickOut"), fluteLength);
  return fluteLength > tool.fluteLength || stickOut > tool.stickOut ? { ...tool, fluteLength, stickOut } : undefined;
}

export interface Cut extends StockOutcome {
  /** As it is run: its rapids may end sooner, and a proposed tool may be longer. */
  path: Toolpath;
  after: Snapshot;
}

export class StockKeeper {
  /** The stock so far. */
  state: Kept<{ after: Snapshot }>;
  private readonly dexels: Dexels;
  private readonly volume: number;

  constructor(
    private readonly blank: Blank,
    axes: Axes,
    private readonly memo: Memo,
    /** All that the blank depends on. */
    inputs: unknown,
  ) {
    const first = memo.keep("blank", inputs, () => {
      const dexels = dexelsOf(blank.facets, axes, pitchFor, true);
      return { dexels, volume: volumeOf(dexels), after: snapshotOf(dexels) };
    });
    [this.state, this.dexels, this.volume] = [first, first.value.dexels, first.value.volume];
  }

  /** The one grid, set to a state. Whoever cuts it spoils nothing. */
  at({ after }: { after: Snapshot } = this.state.value): Dexels {
    restore(this.dexels, after);
    return this.dexels;
  }

  /** `mayAdapt` says what Copeau may change to keep the path out of the stock. */
  cut(planned: Kept<{ path: Toolpath }>, mayAdapt: { rapids: boolean; tool: boolean }, progress: Progress): Kept<Cut> {
    const cut = this.memo.keep("cut", [planned.id, this.state.id], (): Cut => {
      let path = mayAdapt.rapids ? stopRapidsShort(planned.value.path, this.at()) : planned.value.path;
      for (let tries = mayAdapt.tool ? 3 : 1; ; tries--) {
        const outcome = cutStock(this.at(), path, { progress });
        const tool = lengthened(path.tool, outcome.problems);
        if (tries === 1 || !tool) return { ...outcome, path, after: snapshotOf(this.dexels) };
        path = { ...path, tool };
      }
    });
    this.state = cut;
    return cut;
  }

  /** A warning if some of the target's faces stand outside the blank's box. */
  shortOf({ mesh, faces }: Target): Problem[] {
    const { axes, box } = this.dexels;
    const points = allIntoAxes(axes, mesh.positions);
    const own = boxOf(points);
    const lacking = Math.max(...sub(box.min, own.min), ...sub(own.max, box.max));
    if (!(lacking > 0.05)) return [];
    return [
      {
        code: "stock-too-small",
        status: "incomplete",
        message: `The faces stand up to ${formatMm(lacking)} outside the stock.`,
        remedy: "Check the stock's size and place.",
        face: faces[0].id,
      },
    ];
  }

  /** `zero` is the work zero along the set-up's axes. */
  report(zero: Vec3): StockReport {
    const { box, pitch } = this.dexels;
    const corner = (own: Vec3): Vec3 =>
      readVec(
        sub(own, zero).map((value) => rounded(value, 3)),
        0,
      );
    return {
      shape: this.blank.stock.shape,
      min: corner(box.min),
      max: corner(box.max),
      volume: rounded(this.volume, 1),
      volumeLeft: rounded(volumeOf(this.at()), 1),
      resolution: rounded(pitch, 3),
    };
  }
}

/** Mean cross-sections that a finishing cut should not pass: in squared diameters, or for the side of a tool, in flute areas. */
const HEAVY = { tip: 0.35, side: 0.5 };

/** A finishing tool that is sent through stock which nothing has roughed. */
export function heavyCut({ heaviest, path: { tool } }: Cut, { contact }: Target): Problem[] {
  const limit = HEAVY[contact] * tool.diameter * (contact === "tip" ? tool.diameter : tool.fluteLength);
  if (!heaviest || heaviest.section <= limit) return [];
  return [
    {
      code: "heavy-cut",
      status: heaviest.section > (contact === "tip" ? 3 : 1.6) * limit ? "unsafe" : "incomplete",
      message: `The ${formatMm(tool.diameter)} finishing tool takes a cut of ${Number(heaviest.section.toPrecision(2))} mm² from the stock.`,
      remedy: "Rough that stock away first, with a tool small enough to get there.",
      point: heaviest.point,
      move: heaviest.move,
    },
  ];
}
