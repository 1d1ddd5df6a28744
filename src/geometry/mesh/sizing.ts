import { dot, readVec, sub, type Vec3 } from "../../math/vec3.js";
import type { Face, Uv } from "../face.js";
import { DU, DV, detailDensity, evaluateSurface, newJet, normalJet } from "../surface.js";

export interface MeshQuality {
  /** Longest side of a triangle, mm. */
  maxEdge: number;
  /** Largest turn of the normal along a side, radians. */
  maxTurn: number;
  /** Largest gap between a curved triangle and its face, mm. At Infinity the triangles are flat. */
  tolerance: number;
  /** For a mesh that is only to be looked at: looser values than `MAX_CHORD_SAG` (mm) and `POLES_PER_SIDE`. */
  sag?: number;
  polesPerSide?: number;
}

/** Sides this short (mm) are never split: creases and singular points would ask for ever. */
export const SHORTEST_SIDE = 0.01;
/** Turn is not followed on radii below this (mm). The tolerance still holds there. */
const TIGHTEST_RADIUS = 0.1;
/** A side spans few poles, so that no bump of a spline hides between its samples. */
const POLES_PER_SIDE = 4;

/** A point of a face with the metric in which the ideal side has length 1. */
export interface MeshNode {
  u: number;
  v: number;
  point: Vec3;
  uu: number;
  uv: number;
  vv: number;
}

const jet = newJet();

export function meshNode(face: Face, [u, v]: Uv, quality: MeshQuality): MeshNode {
  evaluateSurface(face.surface, u, v, jet);
  const su = readVec(jet, DU);
  const sv = readVec(jet, DV);
  const { 1: nu, 2: nv } = normalJet(jet);
  const [e, f, g] = [dot(su, su), dot(su, sv), dot(sv, sv)];
  const curvatureSquared = (g * dot(nu, nu) - 2 * f * dot(nu, nv) + e * dot(nv, nv)) / (e * g - f * f);
  const damping = curvatureSquared > 0 ? Math.min(1, 1 / (curvatureSquared * TIGHTEST_RADIUS ** 2)) : 0;
  const perLength = 1 / quality.maxEdge ** 2;
  const perTurn = damping / quality.maxTurn ** 2;
  const { polesPerSide = POLES_PER_SIDE } = quality;
  const [densityU, densityV] = detailDensity(face.surface, u, v);
  return {
    u,
    v,
    point: readVec(jet, 0),
    uu: Math.max(e * perLength + dot(nu, nu) * perTurn, (densityU / polesPerSide) ** 2),
    uv: f * perLength + dot(nu, nv) * perTurn,
    vv: Math.max(g * perLength + dot(nv, nv) * perTurn, (densityV / polesPerSide) ** 2),
  };
}

/** Length of a side against the ideal one: above 1 it is too long. */
export function relativeLength(a: MeshNode, b: MeshNode): number {
  const du = b.u - a.u;
  const dv = b.v - a.v;
  return Math.sqrt(((a.uu + b.uu) * du * du + 2 * (a.uv + b.uv) * du * dv + (a.vv + b.vv) * dv * dv) / 2);
}

/** How far a curve at a quarter of its run is from the parabola through its start, middle and end. */
export function quarterGap(start: Vec3, middle: Vec3, end: Vec3, quarter: Vec3): Vec3 {
  const on = (k: number): number => 0.375 * start[k] + 0.75 * middle[k] - 0.125 * end[k];
  return sub(quarter, [on(0), on(1), on(2)]);
}
