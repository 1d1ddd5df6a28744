// Runs a path through the stock: what it removes, and where anything but a feeding cutter touches material.

import { allIntoAxes, outOfAxes } from "../../geometry/frame.js";
import { defineTask, rangesOf, share, sharedFloats } from "../../math/sharing.js";
import { formatMm } from "../../math/text.js";
import { distance, readVec, type Vec3 } from "../../math/vec3.js";
import { moveAt, PathBuilder, poseAt, poseBetween, RAPID, type Toolpath } from "../../path/toolpath.js";
import { POSE_SIZE } from "../../tool/sweep.js";
import { cutterSection, holderSection, shankSection, sideRadius } from "../../tool/tool.js";
import { HOLDER_GAP } from "../collisions.js";
import { type Pieces, splitIntoPieces } from "../pieces.js";
import type { Problem } from "../problem.js";
import type { Progress } from "../target.js";
import { Carver, grown } from "./carver.js";
import type { Dexels } from "./dexels.js";

/** A rapid or a shank may brush the stock by this much (mm): the wall that the cutter has just made is that near. */
export const BRUSH = 0.06;
const BANDS = 16;

const CONTACTS = ["rapid", "shank", "holder"] as const;

interface Contact {
  piece: number;
  /** Along the stock's axes. */
  point: Vec3;
  /** The highest material that was met on any move, up the tool from its tip, mm. */
  height: number;
}

interface Band {
  contacts: Partial<Record<(typeof CONTACTS)[number], Contact>>;
  /** Removed in each stretch of the path, mm³. */
  volumes: Float64Array;
}

interface Run {
  dexels: Dexels;
  /** Along the stock's axes. */
  pieces: Pieces;
  /** The first piece of each stretch, and then the end. */
  stretches: number[];
  checked: boolean;
}

const CARVE = defineTask("stock", ({ dexels, pieces: { tool, poses, kinds }, stretches, checked }: Run) => {
  const cutter = new Carver(dexels, cutterSection(tool));
  const probes = {
    rapid: new Carver(dexels, grown(cutterSection(tool), -BRUSH)),
    shank: new Carver(dexels, grown(shankSection(tool), -BRUSH)),
    holder: new Carver(dexels, grown(holderSection(tool), HOLDER_GAP)),
  };
  const reach = Math.max(tool.holderDiameter, 2 * sideRadius(tool, tool.fluteLength)) / 2 + HOLDER_GAP + dexels.pitch;
  const length = tool.stickOut + tool.holderLength + HOLDER_GAP;

  return ([firstRow, endRow]: [number, number]): Band => {
    const band: Band = { contacts: {}, volumes: new Float64Array(stretches.length - 1) };
    for (const carver of [cutter, ...Object.values(probes)]) Object.assign(carver, { firstRow, lastRow: endRow - 1 });
    const [front, back] = [firstRow, endRow].map((row) => dexels.box.min[1] + row * dexels.pitch);
    function check(kind: (typeof CONTACTS)[number], piece: number): void {
      const from = POSE_SIZE * (piece - 1);
      if (!checked || !probes[kind].meets(poses, from)) return;
      const { met } = probes[kind];
      const above = (at: number): number =>
        [0, 1, 2].reduce((sum, k) => sum + (met[k] - poses[at + k]) * poses[at + 3 + k], 0);
      const known = (band.contacts[kind] ??= { piece, point: [met[0], met[1], met[3]], height: 0 });
      known.height = Math.max(known.height, above(from), above(from + POSE_SIZE));
    }
    for (let stretch = 0; stretch < band.volumes.length; stretch++) {
      for (let piece = stretches[stretch]; piece < stretches[stretch + 1]; piece++) {
        const at = POSE_SIZE * (piece - 1);
        const wide = reach + length * Math.max(Math.abs(poses[at + 4]), Math.abs(poses[at + 10]));
        if (
          Math.min(poses[at + 1], poses[at + 7]) - wide > back ||
          Math.max(poses[at + 1], poses[at + 7]) + wide < front
        )
          continue;
        if (kinds[piece] === RAPID) check("rapid", piece);
        // Going down, the cutter makes way for the shank. Going up, it comes after it.
        let rise = 0;
        for (let k = 0; k < 3; k++) rise += (poses[at + 6 + k] - poses[at + k]) * poses[at + 3 + k];
        if (rise <= 0) band.volumes[stretch] += cutter.cut(poses, at);
        if (tool.stickOut > tool.fluteLength + 2 * BRUSH) check("shank", piece);
        check("holder", piece);
        if (rise > 0) band.volumes[stretch] += cutter.cut(poses, at);
      }
    }
    return band;
  };
});

/** Long moves are cut short, which keeps the needles to look at few and the load of each stretch apart. */
function shortPieces(path: Toolpath): Pieces {
  const pieces = splitIntoPieces(path);
  const steps = (piece: number): number =>
    piece &&
    Math.ceil(
      distance(readVec(pieces.poses, POSE_SIZE * (piece - 1)), readVec(pieces.poses, POSE_SIZE * piece)) /
        (4 * path.tool.diameter),
    );
  const builder = new PathBuilder();
  const moves: number[] = [];
  for (let piece = 0; piece < pieces.kinds.length; piece++) {
    const count = Math.max(1, steps(piece));
    const to = poseAt(pieces, piece);
    for (let step = 1; step <= count; step++) {
      builder.add(step < count ? poseBetween(poseAt(pieces, piece - 1), to, step / count) : to, moveAt(pieces, piece));
      moves.push(pieces.moves[piece]);
    }
  }
  return { ...builder.build(path.tool, path.spindleSpeed), moves: Uint32Array.from(moves) };
}

export interface StockOutcome {
  /** mm³. */
  removed: number;
  problems: Problem[];
  /** The largest mean cross-section of the cut over one diameter of travel, mm², and where it starts. */
  heaviest?: { section: number; move: number; point: Vec3 };
}

/** Cuts `dexels` in place. Unless it is `checked`, contacts are not looked for. */
export function cutStock(
  dexels: Dexels,
  path: Toolpath,
  { checked = true, progress }: { checked?: boolean; progress?: Progress } = {},
): StockOutcome {
  const { tool } = path;
  const inPart = shortPieces(path);
  const pieces = { ...inPart, poses: allIntoAxes(dexels.axes, inPart.poses, sharedFloats(inPart.poses.length)) };
  const [stretches, lengths] = [[1], [0]];
  for (let piece = 1; piece < pieces.kinds.length; piece++) {
    if (lengths[lengths.length - 1] >= tool.diameter) {
      stretches.push(piece);
      lengths.push(0);
    }
    lengths[lengths.length - 1] += distance(
      readVec(pieces.poses, POSE_SIZE * (piece - 1)),
      readVec(pieces.poses, POSE_SIZE * piece),
    );
  }
  stretches.push(pieces.kinds.length);
  const bands = share(CARVE, { dexels, pieces, stretches, checked })(
    rangesOf(0, dexels.rows, dexels.rows / BANDS),
    progress,
  );

  const outcome: StockOutcome = { removed: 0, problems: [] };
  lengths.forEach((travel, stretch) => {
    const volume = bands.reduce((sum, { volumes }) => sum + volumes[stretch], 0);
    const section = volume / Math.max(travel, tool.diameter);
    outcome.removed += volume;
    if (section > (outcome.heaviest?.section ?? 0))
      outcome.heaviest = {
        section,
        move: pieces.moves[stretches[stretch]],
        point: poseAt(inPart, stretches[stretch]).tip,
      };
  });
  for (const kind of CONTACTS) {
    const all = bands.flatMap(({ contacts }) => contacts[kind] ?? []).sort((a, b) => a.piece - b.piece);
    if (all.length === 0) continue;
    const place = { point: outOfAxes(dexels.axes, all[0].point), move: pieces.moves[all[0].piece] };
    outcome.problems.push({
      ...describe(kind, Math.max(...all.map(({ height }) => height)), path),
      status: "unsafe",
      ...place,
    });
  }
  return outcome;
}

function describe(kind: (typeof CONTACTS)[number], height: number, { tool }: Toolpath): Omit<Problem, "status"> {
  if (kind === "rapid") {
    return {
      code: "rapid-collision",
      message: "A rapid move goes through the stock.",
      remedy: "Do not run this path. Check the stock's size and place, and the operations before this one.",
    };
  }
  if (kind === "shank") {
    const fluteLength = Math.ceil(height);
    return {
      code: "shank-collision",
      message: "The shank runs into the stock.",
      remedy: `Rough that stock away first, or use ${fluteLength} mm flutes (the tool has ${formatMm(tool.fluteLength)}).`,
      needs: { fluteLength },
    };
  }
  const stickOut = Math.ceil(height + 2 * HOLDER_GAP);
  return {
    code: "holder-collision",
    message: `The holder hits the stock, or comes within ${formatMm(HOLDER_GAP)} of it.`,
    remedy: `The tool needs ${stickOut} mm stick-out (it has ${formatMm(tool.stickOut)}), or a slimmer holder.`,
    needs: { stickOut },
  };
}
