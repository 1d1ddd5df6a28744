import { type BoxTree, buildBoxTree, emptyBoxes, growBox, itemsNear } from "../../geometry/box-tree.js";
import { defineTask, share } from "../../math/sharing.js";
import { minBy } from "../../math/solvers.js";
import { addScaled, distance, lerp, nearestOnSegment, polylineLength, type Vec3 } from "../../math/vec3.js";
import { CUT, type Pass, PathBuilder, RAPID, type Station, type Toolpath } from "../../path/toolpath.js";
import { type Pieces, splitIntoPieces } from "../../verify/pieces.js";
import { clustersOf, type Sample, Surveyor } from "../../verify/survey.js";
import type { Progress, Target } from "../../verify/target.js";
import { between, type Tip } from "./tip.js";

const MAX_ROUNDS = 8;
/** Sizes in plane step-overs: peaks closer than this are one; further than this are on different ridges. */
const SAME_PEAK = 0.4;
const SAME_RIDGE = 3;
/** A ridge longer than this gets a pass of its own, rather than a trip out and back. */
const LONGEST_TRIP = 16;

/** The peaks above `limit` on some triangles, and the corners of those triangles that may hide more. */
const HIGH_SPOTS = defineTask(
  "high spots",
  ({ target, pieces, limit }: { target: Target; pieces: Pieces; limit: number }) => {
    const surveyor = new Surveyor(target, pieces, (kind) => kind === CUT);
    return (triangles: Uint32Array): { peaks: Sample[]; suspects: [number, Vec3[]][] } => {
      const peaks: Sample[] = [];
      const suspects: [number, Vec3[]][] = [];
      surveyor.survey(triangles, {
        gouge: 0.7 * target.tolerance,
        enough: (peak) => (peak > limit ? 1.2 * peak : limit),
        visit: ({ triangle, corners, peak, unreached }) => {
          if (peak && peak.height > limit) peaks.push(peak);
          if (unreached.some(({ sample }) => sample.obstacle !== "finished") || (peak && peak.height > limit))
            suspects.push([triangle, corners.map(({ point }) => point)]);
        },
      });
      return { peaks, suspects };
    };
  },
);

/**
 * Level sets leave high spots where fronts meet and in sharp corners. This measures the passes, and sends the tool
 * over each such spot: by a short trip from the nearest pass, which it edits, or by a new pass, which it returns.
 */
export function touchUp(passes: Pass[], target: Target, cutter: Tip, progress: Progress): Pass[] {
  const limit = target.nominalLeft + Math.min(0.7 * target.tolerance, 0.25 * target.nominalLeft);
  const added: Pass[] = [];
  // A touch-up can uncover a reachable spot in what looked unreached, so such triangles are measured again too.
  const suspects = new Map<number, Vec3[]>();
  let triangles = [...target.mesh.faces.keys()];
  for (let round = 0; round < MAX_ROUNDS && triangles.length > 0; round++) {
    const all = [...passes, ...added];
    if (all.length === 0) break;
    const pieces = splitIntoPieces(asPath(all, cutter));
    const found = share(HIGH_SPOTS, { target, pieces, limit })(
      clustersOf(target, triangles),
      round === 0 ? progress : undefined,
    );
    const peaks = found.flatMap((own) => own.peaks);
    for (const [triangle, corners] of found.flatMap((own) => own.suspects)) suspects.set(triangle, corners);
    triangles = trianglesNear(suspects, peaks, SAME_RIDGE * cutter.footprint.step);
    const stations = peaks
      .sort((a, b) => b.height - a.height)
      .map(({ point, normal }) => cutter.over({ point: addScaled(point, normal, -target.allowance), normal }));
    const ridges = chainPeaks(stations, cutter.footprint.step).flatMap((ridge) => cutter.makeSafe(ridge));
    added.push(...spliceTrips(all, ridges, cutter));
  }
  return added;
}

function asPath(passes: readonly Pass[], cutter: Tip): Toolpath {
  const builder = new PathBuilder();
  for (const pass of passes) {
    builder.add(pass[0], { kind: RAPID, feed: 0 });
    for (const station of pass.length > 1 ? pass.slice(1) : pass) builder.add(station, { kind: CUT, feed: 0 });
  }
  return builder.build(cutter.clearance.tool, 0);
}

function treeOf(shapes: readonly (readonly Vec3[])[]): BoxTree {
  const boxes = emptyBoxes(shapes.length);
  shapes.forEach((points, item) => {
    for (const point of points) growBox(boxes, item, ...point);
  });
  return buildBoxTree(boxes, 4);
}

function trianglesNear(triangles: Map<number, Vec3[]>, peaks: readonly Sample[], reach: number): number[] {
  const ids = [...triangles.keys()];
  const tree = treeOf([...triangles.values()]);
  return [...new Set(peaks.flatMap(({ point }) => itemsNear(tree, point, reach)))].map((item) => ids[item]);
}

/** Strings peaks, highest first, into lines along their ridges. */
function chainPeaks(peaks: readonly Station[], planeStep: number): Pass[] {
  const tree = treeOf(peaks.map(({ tip }) => [tip]));
  const used = new Uint8Array(peaks.length);
  const freeNear = (index: number, steps: number): number[] =>
    itemsNear(tree, peaks[index].tip, steps * planeStep).filter(
      (other) => !used[other] && distance(peaks[other].tip, peaks[index].tip) <= steps * planeStep,
    );
  for (const index of peaks.keys()) {
    if (!used[index]) for (const other of freeNear(index, SAME_PEAK)) used[other] = other === index ? 0 : 1;
  }
  const walkFrom = (start: number): Station[] => {
    const walk: Station[] = [];
    for (let here: number | undefined = start; here !== undefined; ) {
      const { tip }: Station = peaks[here];
      used[here] = 1;
      walk.push(peaks[here]);
      here = minBy(freeNear(here, SAME_RIDGE), (other) => distance(peaks[other].tip, tip));
    }
    return walk;
  };
  const ridges: Pass[] = [];
  for (const index of peaks.keys()) {
    if (!used[index]) ridges.push([...walkFrom(index).reverse(), ...walkFrom(index).slice(1)]);
  }
  return ridges;
}

/** Adds the short ridges to the nearest passes, and returns the others. */
function spliceTrips(passes: readonly Pass[], ridges: readonly Pass[], cutter: Tip): Pass[] {
  if (ridges.length === 0) return [];
  const moves = passes.flatMap((pass) => pass.slice(1).map((to, index) => ({ pass, index, from: pass[index], to })));
  const tree = treeOf(moves.map(({ from, to }) => [from.tip, to.tip]));
  const reach = SAME_RIDGE * cutter.footprint.step;
  const trips: { pass: Pass; index: number; along: number; stations: Station[] }[] = [];

  const apart = ridges.filter((ridge) => {
    if (polylineLength(ridge.map(({ tip }) => tip)) > LONGEST_TRIP * cutter.footprint.step) return true;
    const options = [ridge, ridge.toReversed()].flatMap((run) =>
      itemsNear(tree, run[0].tip, reach).map((item) => {
        const { from, to } = moves[item];
        const along = nearestOnSegment(run[0].tip, from.tip, to.tip);
        return { run, move: moves[item], along, gap: distance(lerp(from.tip, to.tip, along), run[0].tip) };
      }),
    );
    const nearest = minBy(options, (option) => option.gap);
    if (!nearest || nearest.gap > reach) return true;
    const { run, move, along } = nearest;
    const foot = between(move.from, move.to, along);
    const way = cutter.detour(foot, run[0]);
    if (!way) return true;
    const out = [foot, ...way, ...run.slice(1)];
    trips.push({ pass: move.pass, index: move.index, along, stations: [...out, ...out.toReversed().slice(1)] });
    return false;
  });
  // From the back, so that the places of the trips still to come do not shift.
  trips.sort((a, b) => b.index - a.index || b.along - a.along);
  for (const { pass, index, stations } of trips) pass.splice(index + 1, 0, ...stations);
  return apart;
}
