// An isophote is a curve of constant slope. Passes along them keep their spacing (Senatore 2007, §2.4).

import { next } from "../../geometry/mesh/half-edges.js";
import { minBy, spread } from "../../math/solvers.js";
import {
  addScaled,
  angleBetween,
  cross,
  distance,
  dot,
  length,
  polylineLength,
  sub,
  toRadians,
  unit,
  type Vec3,
} from "../../math/vec3.js";
import { levelCurves, pointsOf, type RegionCurve } from "./curves.js";
import { spreadDistance } from "./field.js";
import { atVertices, type Region } from "./region.js";

const LEVELS = 12;
/** A region whose slope varies by less than this has no isophotes to speak of. */
const LEAST_RANGE = toRadians(2);
/** An isophote is curved where it turns, within the face, on a radius below this many times the region's size. */
const CURVED_RADIUS = 0.7;
/** A zone must hold this share of the isophotes' length. */
const LEAST_ZONE = 0.15;

export interface Isophotes {
  /** The slope at each vertex less that of the longest and straightest isophote, radians. */
  fromBest: Float64Array;
  /** The way that they run on the whole. */
  direction: Vec3;
  /** Positive where they are straight and negative where they are curved, if there is much of both. */
  zones?: Float64Array;
}

interface Stretch {
  vertex: number;
  move: Vec3;
  /** Within the face, radians. */
  turn: number;
}

/** A curve in stretches of about `span` mm. */
function stretchesOf(region: Region, curve: RegionCurve, span: number): Stretch[] {
  const points = pointsOf(region, curve);
  const stretches: Stretch[] = [];
  let from = points[0];
  curve.stretches.forEach(([, [h]], index) => {
    const to = points[index + 1];
    if (distance(from, to) < span) return;
    const [move, before] = [sub(to, from), stretches.at(-1)?.move];
    const turn = before ? Math.abs(dot(cross(unit(before), unit(move)), region.touches[next(h)].normal)) : 0;
    stretches.push({ vertex: region.triangles[h], move, turn });
    from = to;
  });
  return stretches;
}

/** The main direction of some moves, whichever way each runs. */
function mainDirection(moves: readonly Vec3[]): Vec3 {
  let direction = unit(minBy(moves, (move) => -length(move)) ?? [1, 0, 0]);
  for (let round = 0; round < 20; round++) {
    const last = direction;
    direction = unit(moves.reduce((sum: Vec3, move) => addScaled(sum, move, dot(unit(move), last)), [0, 0, 0]));
  }
  return direction;
}

/** `size` is the region's extent, mm, and `lengths` those of its half-edges in any measure. */
export function studyIsophotes(region: Region, up: Vec3, size: number, lengths: Float64Array): Isophotes | undefined {
  const slopes = atVertices(region, ({ normal }) => angleBetween(normal, up));
  const [low, high] = [slopes.reduce((a, b) => Math.min(a, b)), slopes.reduce((a, b) => Math.max(a, b))];
  if (high - low < LEAST_RANGE) return undefined;
  const spacing = (high - low) / LEVELS;
  const curves = levelCurves(
    region,
    slopes.map((slope) => (slope - low) / spacing + 0.5),
  ).map((curve) => ({
    level: curve.level,
    length: polylineLength(pointsOf(region, curve)),
    stretches: stretchesOf(region, curve, size / 16),
  }));
  // Passes that grow from a bend converge on its inside, and several curves of one slope meet in ridges.
  const worth = (level: number): number => {
    const own = curves.filter((curve) => curve.level === level);
    const turning = own.flatMap(({ stretches }) => stretches).reduce((sum, { turn }) => sum + turn, 0);
    return (
      own.reduce((sum, curve) => sum + curve.length, 0) /
      (own.length || 1) /
      (own.length + turning / (2 * Math.PI) || 1)
    );
  };
  const best = minBy(spread(1, LEVELS, LEVELS - 1), (level) => -worth(level)) as number;
  const all = curves.flatMap(({ stretches }) => stretches);
  if (all.length === 0) return undefined;

  const inner = curves.flatMap(({ stretches }) => stretches.slice(1));
  const isCurved = ({ turn, move }: Stretch): boolean => turn * CURVED_RADIUS * size > length(move);
  const kinds = [inner.filter(isCurved), inner.filter((stretch) => !isCurved(stretch))];
  const distanceTo = (stretches: Stretch[]): Float64Array => {
    const field = new Float64Array(region.vertexCount).fill(Infinity);
    for (const { vertex } of stretches) field[vertex] = 0;
    spreadDistance(region, lengths, field);
    return field;
  };
  const mixed = kinds.every((kind) => kind.length > Math.max(4, LEAST_ZONE * inner.length));
  const [toCurved, toStraight] = mixed && isTidy(curves, isCurved) ? kinds.map(distanceTo) : [];
  return {
    fromBest: slopes.map((slope) => slope - low - (best - 0.5) * spacing),
    direction: mainDirection(all.map(({ move }) => move)),
    zones: toCurved?.map((value, vertex) => value - toStraight[vertex]),
  };
}

/** False if the isophotes change their shape so often that zones would be a patchwork. */
function isTidy(curves: readonly { stretches: Stretch[] }[], isCurved: (stretch: Stretch) => boolean): boolean {
  const changes = curves.flatMap(({ stretches }) =>
    stretches.slice(2).filter((own, i) => isCurved(own) !== isCurved(stretches[i + 1])),
  );
  return changes.length < curves.reduce((sum, { stretches }) => sum + stretches.length, 0) / 8;
}
