import { chainFaces } from "../geometry/chain.js";
import { type Face, surfacePointAt } from "../geometry/face.js";
import { sampleFace, totalArea } from "../geometry/part.js";
import { findRulings, type RuledFace } from "../geometry/ruled.js";
import { angleBetween, dot, toRadians } from "../math/vec3.js";
import { resolveTool } from "../tool/spec.js";
import { approach } from "./flank/approach.js";
import { sizeFlankTool } from "./flank/sizing.js";
import type { Question } from "./strategy.js";

/** A face is a wall where it is steeper than 60°. */
const WALL_NORMAL = 0.5;
/** A face twisted this much is a blade's side, whichever way it looks. */
const BLADE_TWIST = toRadians(10);
/** Flank milling is proposed if it gets to this share of the area. */
export const LEAST_COVERAGE = 0.6;
/** A second operation and its tool change must be worth this share of the area. */
const LEAST_SHARE = 0.05;
/** The limit on work. */
const MOST_TRIED = 200;

/** True if the side of a tool suits the face better than its end. */
export function suitsFlank({ part, up }: Question, ruled: RuledFace): boolean {
  if (ruled.twist() > BLADE_TWIST) return true;
  const rises = sampleFace(part, ruled.face, 60).map((uv) =>
    Math.abs(dot(surfacePointAt(ruled.face, ...uv).normal, up)),
  );
  return Math.min(...rises) < WALL_NORMAL && rises.reduce((a, b) => a + b, 0) / rises.length < 1.4 * WALL_NORMAL;
}

/** Of a mixed selection, the faces to flank mill in an operation of their own. Empty if it is better left whole. */
export function wallsAmong(question: Question): Face[] {
  const { part, faces, up, maxTilt } = question;
  const ruled = faces.flatMap((face) => findRulings(face, up) ?? []).filter((own) => suitsFlank(question, own));
  if (ruled.length === faces.length || ruled.length === 0 || ruled.length > MOST_TRIED) return [];
  const others = new Set(faces.filter((face) => !ruled.some((own) => own.face === face)).map(({ id }) => id));
  // A wall that blends into point-milled faces would show where the two tools meet. A blade gains too much to care.
  const blends = ({ face }: RuledFace): boolean =>
    face.trims.some(
      ({ edge }) => part.joins[edge] === "tangent" && part.edges[edge].faces.some((id) => others.has(id)),
    );
  const candidates = ruled.filter((own) => own.twist() > BLADE_TWIST || !blends(own));
  if (candidates.length === 0) return [];
  const { spec } = sizeFlankTool(question, candidates, Math.max(...candidates.map((own) => own.twist())));
  const request = { ...question, tool: resolveTool(spec), holderFixed: false };
  const walls = chainFaces(part, candidates).flatMap((ribbon) => {
    const { coverage, stops } = approach(ribbon, request);
    const canPoint = stops.every(
      ({ station }) => typeof station === "string" || angleBetween(station.axis, up) <= 0.9 * maxTilt + 1e-6,
    );
    return coverage >= LEAST_COVERAGE && canPoint ? ribbon.faces : [];
  });
  return totalArea(part, walls) >= LEAST_SHARE * totalArea(part, faces)
    ? faces.filter((face) => walls.includes(face))
    : [];
}
