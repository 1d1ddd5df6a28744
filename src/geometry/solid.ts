import { norm, type Vec3 } from "../math/vec3.js";

/** A solid given by its signed distance, which must be convex but for the stated `bend`. */
export interface Solid {
  /** Negative inside. Leaves its gradient in the first three numbers of `gradient`. */
  distance(x: number, y: number, z: number): number;
  readonly gradient: Float64Array;
  /** How far the solid reaches along a unit direction, from the origin; an overestimate will do. */
  reach(direction: Float64Array): number;
  /** The angle through which a swept solid turns, radians: its distance is convex only to that order. */
  readonly bend: number;
  /**
   * Above 0 if the solid is a ball of this radius, drawn out along at most the two `stretches` (unit or zero, three
   * numbers each) and perhaps cut off square to the first. Knowing its roundness makes a search much shorter.
   */
  readonly ballRadius: number;
  /** The middle of the solid's end, and the radius of the flat round it, square to the first stretch. */
  readonly centre: Float64Array;
  readonly flatRadius: number;
  readonly stretches: Float64Array;
  /** Above 0 if its side is a cylinder of this radius about the first stretch, which is as good as a ball there. */
  readonly sideRadius: number;
}

/** How far a solid's distance may dip below its tangent plane, within `radius` mm. */
export function bendSlack(solid: Solid, radius: number): number {
  return solid.bend * radius * Math.min(1, radius);
}

export function pointSolid(point: Vec3): Solid {
  const gradient = new Float64Array(3);
  const distance = (x: number, y: number, z: number): number => {
    const gap = norm(x - point[0], y - point[1], z - point[2]);
    gradient[0] = (x - point[0]) / (gap || 1);
    gradient[1] = (y - point[1]) / (gap || 1);
    gradient[2] = (z - point[2]) / (gap || 1);
    return gap;
  };
  const reach = (direction: Float64Array): number => point.reduce((sum, x, k) => sum + x * direction[k], 0);
  return {
    distance,
    gradient,
    reach,
    bend: 0,
    ballRadius: 0,
    sideRadius: 0,
    centre: Float64Array.from(point),
    flatRadius: 0,
    stretches: new Float64Array(6),
  };
}
