import type { Solid } from "../geometry/solid.js";
import { norm } from "../math/vec3.js";
import type { Section } from "./tool.js";

/** Numbers per pose in a flat list: the tip, then the unit axis. */
export const POSE_SIZE = 6;

/** The axis turns at most this much (radians) in one sweep, which keeps its distance all but convex. */
export const MAX_SWEEP_TURN = 0.02;

/** Results beside the distance, in `out`: the gradient at 0 to 2, then these. */
export const OUT_FRACTION = 3;
const OUT_SLOPE = 4;
const OUT_DISTANCE = 5;
export const newSweepResult = (): Float64Array => new Float64Array(6);

/** How close to the true minimum over a move the search ends, mm. */
const SWEEP_PRECISION = 2e-6;

/** The point being measured. It travels in an array because V8 boxes each number passed to a large function. */
const point = new Float64Array(3);

/** The signed distance to a section at the fraction of a move that `out` holds, its gradient, and its slope. */
function atFraction(section: Section, poses: Float64Array, from: number, out: Float64Array): void {
  const s = out[OUT_FRACTION];
  const moveX = poses[from + 6] - poses[from];
  const moveY = poses[from + 7] - poses[from + 1];
  const moveZ = poses[from + 8] - poses[from + 2];
  const turnX = poses[from + 9] - poses[from + 3];
  const turnY = poses[from + 10] - poses[from + 4];
  const turnZ = poses[from + 11] - poses[from + 5];
  let i = poses[from + 3] + s * turnX;
  let j = poses[from + 4] + s * turnY;
  let k = poses[from + 5] + s * turnZ;
  if (turnX !== 0 || turnY !== 0 || turnZ !== 0) {
    const inverse = 1 / Math.sqrt(i * i + j * j + k * k);
    i *= inverse;
    j *= inverse;
    k *= inverse;
  }
  const px = point[0] - poses[from] - s * moveX;
  const py = point[1] - poses[from + 1] - s * moveY;
  const pz = point[2] - poses[from + 2] - s * moveZ;
  const height = px * i + py * j + pz * k;
  const rx = px - height * i;
  const ry = py - height * j;
  const rz = pz - height * k;
  const radius = Math.sqrt(rx * rx + ry * ry + rz * rz);

  // In the half plane through the axis, from the centre of the corner: side, bottom or corner is nearest.
  const outward = radius - section.cornerOffset;
  const upward = height - section.cornerHeight;
  let distance = outward * section.cosTaper - upward * section.sinTaper;
  let radial = section.cosTaper;
  let axial = -section.sinTaper;
  if (outward <= 0 && -upward > distance) {
    distance = -upward;
    radial = 0;
    axial = -1;
  } else if (outward > 0 && outward * section.sinTaper + upward * section.cosTaper < 0) {
    distance = Math.sqrt(outward * outward + upward * upward);
    radial = outward / distance;
    axial = upward / distance;
  }
  distance -= section.cornerRadius;
  if (height - section.top > distance) {
    distance = height - section.top;
    radial = 0;
    axial = 1;
  }

  const perRadius = radius > 1e-12 ? radial / radius : 0;
  const gx = perRadius * rx + axial * i;
  const gy = perRadius * ry + axial * j;
  const gz = perRadius * rz + axial * k;
  out[0] = gx;
  out[1] = gy;
  out[2] = gz;
  out[OUT_SLOPE] =
    (axial - perRadius * height) * (rx * turnX + ry * turnY + rz * turnZ) - (gx * moveX + gy * moveY + gz * moveZ);
  out[OUT_DISTANCE] = distance;
}

const other = newSweepResult();
const low = newSweepResult();
const high = newSweepResult();

function copy(source: Float64Array, target: Float64Array): void {
  for (let k = 0; k < 6; k++) target[k] = source[k];
}

/** The signed distance from a point to all that a section sweeps between the pose at offset `from` and the next. */
export function sweptDistance(
  section: Section,
  poses: Float64Array,
  from: number,
  x: number,
  y: number,
  z: number,
  out: Float64Array,
): number {
  point[0] = x;
  point[1] = y;
  point[2] = z;
  measure(section, poses, from, out);
  return out[OUT_DISTANCE];
}

function measure(section: Section, poses: Float64Array, from: number, out: Float64Array): void {
  const x = point[0];
  const y = point[1];
  const z = point[2];
  // Start where the corner's centre passes nearest: under a ball, that is the answer.
  const lift = section.cornerHeight;
  const startX = poses[from] + lift * poses[from + 3];
  const startY = poses[from + 1] + lift * poses[from + 4];
  const startZ = poses[from + 2] + lift * poses[from + 5];
  const moveX = poses[from + 6] + lift * poses[from + 9] - startX;
  const moveY = poses[from + 7] + lift * poses[from + 10] - startY;
  const moveZ = poses[from + 8] + lift * poses[from + 11] - startZ;
  const ahead = (x - startX) * moveX + (y - startY) * moveY + (z - startZ) * moveZ;
  const guess = ahead <= 0 ? 0 : Math.min(1, ahead / (moveX * moveX + moveY * moveY + moveZ * moveZ));
  out[OUT_FRACTION] = guess;
  if (section.cornerOffset === 0 && axisHolds(poses, from)) {
    const dx = x - startX - guess * moveX;
    const dy = y - startY - guess * moveY;
    const dz = z - startZ - guess * moveZ;
    const toCentre = Math.sqrt(dx * dx + dy * dy + dz * dz);
    if (dx * poses[from + 3] + dy * poses[from + 4] + dz * poses[from + 5] < -section.sinTaper * toCentre) {
      out[0] = dx / toCentre;
      out[1] = dy / toCentre;
      out[2] = dz / toCentre;
      out[OUT_DISTANCE] = toCentre - section.cornerRadius;
      return;
    }
  }
  searchMove(section, poses, from, out);
}

function axisHolds(poses: Float64Array, from: number): boolean {
  return (
    poses[from + 3] === poses[from + 9] && poses[from + 4] === poses[from + 10] && poses[from + 5] === poses[from + 11]
  );
}

/** The distance is convex along the move, so the search closes in on its minimum from both sides. */
function searchMove(section: Section, poses: Float64Array, from: number, out: Float64Array): void {
  atFraction(section, poses, from, out);
  const end = out[OUT_SLOPE] < 0 ? 1 : 0;
  if (out[OUT_SLOPE] * (out[OUT_FRACTION] - end) < SWEEP_PRECISION) return;

  other[OUT_FRACTION] = end;
  atFraction(section, poses, from, other);
  if (other[OUT_SLOPE] * out[OUT_SLOPE] >= 0) {
    if (other[OUT_DISTANCE] < out[OUT_DISTANCE]) copy(other, out);
    return;
  }
  copy(end ? out : other, low);
  copy(end ? other : out, high);
  for (let step = 0; step < 40; step++) {
    const width = high[OUT_FRACTION] - low[OUT_FRACTION];
    const spread = high[OUT_SLOPE] - low[OUT_SLOPE];
    const tangentsMeet = (low[OUT_DISTANCE] - high[OUT_DISTANCE] + high[OUT_SLOPE] * width) / spread;
    const floor = low[OUT_DISTANCE] + low[OUT_SLOPE] * tangentsMeet;
    if (Math.min(low[OUT_DISTANCE], high[OUT_DISTANCE]) - floor < SWEEP_PRECISION) break;
    // The secant finds a smooth minimum at once; the tangents' meeting finds a sharp one.
    const offset = step % 2 === 0 ? (-low[OUT_SLOPE] * width) / spread : tangentsMeet;
    const inside = offset > 0 && offset < width ? offset : width / 2;
    other[OUT_FRACTION] = low[OUT_FRACTION] + inside;
    atFraction(section, poses, from, other);
    copy(other, other[OUT_SLOPE] < 0 ? low : high);
  }
  // At a sharp minimum, the swept solid's gradient is the mix of the two sides' that is square to the motion.
  const share = -low[OUT_SLOPE] / (high[OUT_SLOPE] - low[OUT_SLOPE]);
  for (let k = 0; k <= OUT_FRACTION; k++) out[k] = low[k] + share * (high[k] - low[k]);
  out[OUT_DISTANCE] = Math.min(low[OUT_DISTANCE], high[OUT_DISTANCE]);
}

/** One section swept along one move, for `nearestContact`. */
export class SweptSection implements Solid {
  readonly gradient = newSweepResult();
  readonly stretches = new Float64Array(6);
  readonly centre = new Float64Array(3);
  readonly flatRadius: number;
  bend = 0;
  ballRadius = 0;
  sideRadius = 0;
  private poses: Float64Array = new Float64Array(2 * POSE_SIZE);
  private from = 0;

  constructor(readonly section: Section) {
    this.flatRadius = section.cornerOffset;
  }

  /** Selects the move from the pose at offset `from` to the next. */
  along(poses: Float64Array, from: number): this {
    this.poses = poses;
    this.from = from;
    this.bend = norm(
      poses[from + 9] - poses[from + 3],
      poses[from + 10] - poses[from + 4],
      poses[from + 11] - poses[from + 5],
    );
    const { cornerHeight, cornerOffset, cornerRadius, sinTaper } = this.section;
    this.sideRadius = sinTaper === 0 && this.bend === 0 ? cornerOffset + cornerRadius : 0;
    this.ballRadius = cornerOffset === 0 ? this.sideRadius : 0;
    const travel = norm(
      poses[from + 6] - poses[from],
      poses[from + 7] - poses[from + 1],
      poses[from + 8] - poses[from + 2],
    );
    for (let k = 0; k < 3; k++) {
      this.centre[k] = (poses[from + k] + poses[from + 6 + k]) / 2 + cornerHeight * poses[from + 3 + k];
      this.stretches[k] = poses[from + 3 + k];
      this.stretches[3 + k] = (poses[from + 6 + k] - poses[from + k]) / (travel || 1);
    }
    return this;
  }

  reach(direction: Float64Array): number {
    const { poses, bend } = this;
    const { cornerHeight, cornerOffset, cornerRadius, top, sinTaper, cosTaper } = this.section;
    const topRadius = cornerOffset + (cornerRadius + (top - cornerHeight) * sinTaper) / cosTaper;
    let furthest = -Infinity;
    for (let at = this.from; at <= this.from + POSE_SIZE; at += POSE_SIZE) {
      const tip = direction[0] * poses[at] + direction[1] * poses[at + 1] + direction[2] * poses[at + 2];
      const axial = direction[0] * poses[at + 3] + direction[1] * poses[at + 4] + direction[2] * poses[at + 5];
      const radial = Math.sqrt(Math.max(0, 1 - axial * axial));
      const own = Math.max(
        axial * cornerHeight + radial * cornerOffset + cornerRadius,
        axial * top + radial * topRadius,
      );
      furthest = Math.max(furthest, tip + own);
    }
    // A turning tool bulges beyond its two ends by the sagitta of its furthest point.
    return furthest + ((top + topRadius) * bend * bend) / 8;
  }

  distance(x: number, y: number, z: number): number {
    return sweptDistance(this.section, this.poses, this.from, x, y, z, this.gradient);
  }
}
