// Joins ruled faces that meet tangentially along a ruling into ribbons.

import { minBy } from "../math/solvers.js";
import { angleBetween, distance, dot, length, sub, toRadians, unit, type Vec3 } from "../math/vec3.js";
import { type EdgeUse, pointAt, type Trim, trimPoint, type Uv, usesOf } from "./face.js";
import type { Part } from "./part.js";
import { type Link, Ribbon, railAtEnd, sharesAtJoint } from "./ribbon.js";
import { RuledFace, rulingAt } from "./ruled.js";

/** An edge is a face's end ruling if it is within this distance of it, mm. */
const ON_END = 0.02;
/** A plane gives up its own rulings for a neighbour's that are within this angle of them. */
const MAX_REALIGNMENT = toRadians(50);
/** The rails may be carried this many times a face's height past it, to meet a taller neighbour's. */
const MAX_STRETCH = 3;

type End = 0 | 1;

/** The end of the face's range along which an edge runs, if any. */
function endAlong(ruled: RuledFace, trim: Trim): End | undefined {
  const ts = [0, 0.5, 1].map((share) => ruled.locate(trimPoint(trim, share))[0]);
  return ([0, 1] as const).find((end) => {
    const pace = length(ruled.rail(0.5, ruled.range[end]).first);
    const near = Math.min(ON_END / pace, (ruled.range[1] - ruled.range[0]) / 10);
    return !ruled.closed && ts.every((t) => Math.abs(t - ruled.range[end]) < near);
  });
}

/** The tangent edges of a face, each with its use by another of the given faces. */
function tangentNeighbours(
  part: Part,
  { face }: RuledFace,
  among: ReadonlyMap<number, RuledFace>,
): { trim: Trim; other: RuledFace; end: End }[] {
  const across = (trim: Trim): EdgeUse | undefined => usesOf(part, trim.edge).find((use) => use.face.id !== face.id);
  return face.trims.flatMap((trim) => {
    const use = part.joins[trim.edge] === "tangent" ? across(trim) : undefined;
    const other = use && among.get(use.face.id);
    const end = use && other && endAlong(other, use.trim);
    return other && end !== undefined ? { trim, other, end } : [];
  });
}

/** A plane is ruled every way. Between curved neighbours, its rulings turn from the edge of one to that of the other. */
function alignPlane(part: Part, ruled: RuledFace, among: ReadonlyMap<number, RuledFace>): RuledFace {
  const { face } = ruled;
  if (face.surface.type !== "plane") return ruled;
  const [low, high] = rulingAt(ruled, ruled.range[0]).ends;
  const edges = tangentNeighbours(part, ruled, among).flatMap(({ trim, other }) => {
    const ends = [trimPoint(trim, 0), trimPoint(trim, 1)];
    const angle = angleBetween(sub(pointAt(face, ...ends[1]), pointAt(face, ...ends[0])), sub(high, low));
    const [from, to] = angle > Math.PI / 2 ? ends.toReversed() : ends;
    const size = Math.hypot(to[0] - from[0], to[1] - from[1]);
    const direction: Uv = [(to[0] - from[0]) / size, (to[1] - from[1]) / size];
    const usable = other.face.surface.type !== "plane" && Math.min(angle, Math.PI - angle) < MAX_REALIGNMENT;
    return usable ? { from, to, direction, t: ruled.locate(from)[0], trim } : [];
  });
  const [first, last] = [minBy(edges, ({ t }) => t), minBy(edges, ({ t }) => -t)];
  if (!first || !last) return ruled;
  const [x, y] = [0, 1].map((k) => first.direction[k] + last.direction[k]);
  const direction: Uv = [x / Math.hypot(x, y), y / Math.hypot(x, y)];
  // About the bisector of the two edges, their places across it are opposite, and part at opposite rates.
  const upright = new RuledFace(face, { origin: first.from, direction, fan: 0 });
  const [across, along] = upright.locate(last.from);
  const rate = (last.direction[0] * direction[1] - last.direction[1] * direction[0]) / (Math.hypot(x, y) / 2);
  const half = (across - rate * along) / 2;
  const origin: Uv = [first.from[0] + half * direction[1], first.from[1] - half * direction[0]];
  const fan = Math.abs(rate) > 1e-9 ? rate / half : 0;
  const alongs = face.trims.flatMap((trim) => [0, 0.5].map((share) => upright.locate(trimPoint(trim, share))[1]));
  return alongs.every((at) => 1 + fan * at > 0.05) ? new RuledFace(face, { origin, direction, fan }) : ruled;
}

/** True if both faces' rails can be carried to the same two points without passing an apex. */
function canJoin(before: Link, after: Link): boolean {
  const sides = [
    { link: before, end: 1, shares: sharesAtJoint(before, 1, after) },
    { link: after, end: 0, shares: sharesAtJoint(after, 0, before) },
  ] as const;
  const ends = sides.map(({ link, end, shares }) => shares.map((share) => railAtEnd(link, end, share)));
  const height = distance(ends[0][0].point, ends[0][1].point);
  return sides.every(({ link, end, shares }, side) => {
    const heading: Vec3 = unit(railAtEnd(link, end, 0.5).first);
    return (
      shares[1] - shares[0] <= 1 + MAX_STRETCH &&
      ends[side].every(
        ({ point, first }, k) => dot(first, heading) >= 0 && distance(point, ends[1 - side][k].point) < height / 50,
      )
    );
  });
}

/** Every face goes into one ribbon. Those that `standsAlone` picks get one of their own. */
export function chainFaces(
  part: Part,
  faces: readonly RuledFace[],
  standsAlone: (face: RuledFace) => boolean = () => false,
): Ribbon[] {
  const found = new Map(faces.map((ruled) => [ruled.face.id, ruled]));
  const aligned = faces.map((ruled) => alignPlane(part, ruled, found));
  const free = new Map(aligned.filter((ruled) => !standsAlone(ruled)).map((ruled) => [ruled.face.id, ruled]));

  function next(link: Link): Link | undefined {
    const exit = link.forward ? 1 : 0;
    return tangentNeighbours(part, link.ruled, free)
      .filter(({ trim }) => endAlong(link.ruled, trim) === exit)
      .map(({ other, end }) => ({ ruled: other, forward: end === 0 }))
      .find((after) => canJoin(link, after));
  }
  const used = new Set<RuledFace>();
  function walk(start: Link): Link[] {
    const links = [start];
    for (let link = next(start); link && !used.has(link.ruled); link = next(link)) {
      links.push(link);
      used.add(link.ruled);
    }
    return links;
  }

  return aligned.flatMap((ruled) => {
    if (used.has(ruled)) return [];
    used.add(ruled);
    if (!free.has(ruled.face.id)) return new Ribbon([{ ruled, forward: true }], ruled.closed);
    const ahead = walk({ ruled, forward: true });
    const behind = walk({ ruled, forward: false }).slice(1);
    const links = [...behind.map((link) => ({ ...link, forward: !link.forward })).reverse(), ...ahead];
    const closing = next(links[links.length - 1]);
    return new Ribbon(
      links,
      ruled.closed || (closing?.ruled === links[0].ruled && closing.forward === links[0].forward),
    );
  });
}
