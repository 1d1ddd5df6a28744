import { InputError } from "../math/errors.js";
import { spread } from "../math/solvers.js";
import {
  angleBetween,
  cross,
  distance,
  dot,
  polylineLength,
  readVec,
  sub,
  toRadians,
  type Vec3,
} from "../math/vec3.js";
import { emptyBoxes, growBox } from "./box-tree.js";
import {
  type Brep,
  curvaturesAt,
  type EdgeUse,
  type Face,
  pointAt,
  type SurfacePoint,
  surfacePointAt,
  trimPoint,
  type Uv,
  usesOf,
} from "./face.js";
import { type Mesh, meshFaces, triangleArea } from "./mesh/mesh.js";
import { buildPatchTree, type PatchTree } from "./patches.js";

/** How the faces on the two sides of an edge meet. A seam is tangent; a sheet's border or a pole is free. */
export type Join = "free" | "tangent" | "convex" | "concave";

/** Plain data: it crosses to a worker as it is. All lengths are in mm. */
export interface Part extends Brep {
  /** Of each edge. */
  joins: Join[];
  /** Of each face, mm², at index `id − 1`. */
  areas: number[];
  box: { min: Vec3; max: Vec3 };
  /** The collision model: every face, as curved triangles. */
  mesh: Mesh;
  tree: PatchTree;
  /** The faces that are not the part's own, with what they belong to: a fixture, or the stock. */
  aside?: ReadonlyMap<number, string>;
}

/** What the collision model aims to stay within, mm. */
export const MODEL_TOLERANCE = 1e-4;
export const TANGENT_WITHIN = toRadians(2);
/** A face that yields no triangle is let pass below this area, mm². */
const SMALLEST_HOLE = 0.01;
const SIZE_RANGE = [0.01, 20_000] as const;

export function boxOf(...lists: ArrayLike<number>[]): Part["box"] {
  const box = emptyBoxes(1);
  for (const points of lists) {
    for (let i = 0; i < points.length; i += 3) growBox(box, 0, points[i], points[i + 1], points[i + 2]);
  }
  return { min: readVec(box, 0), max: readVec(box, 3) };
}

export const diagonalOf = (box: Part["box"]): number => distance(box.min, box.max);

export function buildPart(brep: Brep): Part {
  const outlinePoints = brep.faces.flatMap((face) =>
    face.trims.flatMap((trim) => spread(0, 1, 4).flatMap((t) => pointAt(face, ...trimPoint(trim, t)))),
  );
  const size = diagonalOf(boxOf(outlinePoints));
  if (!(size >= SIZE_RANGE[0] && size <= SIZE_RANGE[1])) {
    throw new InputError(
      `The model measures ${size.toPrecision(3)} mm across, and Copeau takes ${SIZE_RANGE.join(" to ")} mm. ` +
        "Check the unit that it was exported in.",
    );
  }
  const mesh = meshFaces(brep, brep.faces, { maxEdge: size / 12, maxTurn: 0.4, tolerance: MODEL_TOLERANCE });
  const areas = brep.faces.map(() => 0);
  mesh.faces.forEach((id, triangle) => {
    areas[id - 1] += triangleArea(mesh, triangle);
  });
  const hole = brep.faces.find((face) => areas[face.id - 1] === 0 && boxArea(face) > SMALLEST_HOLE);
  if (hole) {
    throw new InputError(
      `The border of face ${hole.id} encloses nothing, so the part cannot be checked for collisions. Repair it in CAD and export again.`,
    );
  }
  const tree = buildPatchTree(mesh);
  const joins = brep.edges.map((_, edge) => classifyJoin(brep, edge));
  return { ...brep, joins, areas, box: boxOf(mesh.positions, mesh.middles), mesh, tree };
}

/** Roughly, the area of the box that a face's trims span on its surface. */
function boxArea(face: Face): number {
  const [u, v] = [spread(...face.bounds.u, 4), spread(...face.bounds.v, 4)];
  return (
    polylineLength(u.map((at) => pointAt(face, at, v[2]))) * polylineLength(v.map((at) => pointAt(face, u[2], at)))
  );
}

function classifyJoin(brep: Brep, edge: number): Join {
  const uses = usesOf(brep, edge);
  if (uses.length !== 2) return "free";
  const at = ({ face, trim }: EdgeUse, t: number): SurfacePoint => surfacePointAt(face, ...trimPoint(trim, t));
  const { face, trim } = uses[0];
  let sharpest = TANGENT_WITHIN;
  let join: Join = "tangent";
  for (const t of spread(0.05, 0.95, 6)) {
    const [own, other] = [at(uses[0], t), at(uses[1], t)];
    const angle = angleBetween(own.normal, other.normal);
    if (angle <= sharpest) continue;
    sharpest = angle;
    // Walking with the first face on the left, the normal turns about the way ahead across a convex edge.
    const ahead = sub(at(uses[0], t + (trim.forward === face.reversed ? -1e-3 : 1e-3)).point, own.point);
    join = dot(cross(own.normal, other.normal), ahead) > 0 ? "convex" : "concave";
  }
  return join;
}

/** How far the part reaches along a unit direction. */
export function extentAlong(part: Part, direction: Vec3): number {
  const { positions } = part.mesh;
  let furthest = -Infinity;
  for (let i = 0; i < positions.length; i += 3) {
    const reach = positions[i] * direction[0] + positions[i + 1] * direction[1] + positions[i + 2] * direction[2];
    if (reach > furthest) furthest = reach;
  }
  return furthest;
}

export const machinableFaces = (part: Part): Face[] => part.faces.filter(({ id }) => !part.aside?.has(id));

export function totalArea(part: Part, faces: readonly Face[]): number {
  return faces.reduce((sum, face) => sum + part.areas[face.id - 1], 0);
}

/** The same part with the outside of some sheet faces swapped. */
export function flipFaces(part: Part, ids: ReadonlySet<number>): Part {
  const opposite: Record<Join, Join> = { free: "free", tangent: "tangent", convex: "concave", concave: "convex" };
  return {
    ...part,
    faces: part.faces.map((face) => (ids.has(face.id) ? { ...face, reversed: !face.reversed } : face)),
    joins: part.joins.map((join, edge) => (part.edges[edge].faces.some((id) => ids.has(id)) ? opposite[join] : join)),
  };
}

/** The face's own points at the middles of up to about `count` of its triangles. */
export function sampleFace(part: Part, face: Face, count: number): Uv[] {
  const { faces, triangles, uvs } = part.mesh;
  const [first, last] = [faces.indexOf(face.id), faces.lastIndexOf(face.id)];
  const samples: Uv[] = [];
  for (let triangle = first; triangle <= last && first >= 0; triangle += Math.ceil((last - first + 1) / count)) {
    const mean = (k: number): number =>
      [0, 1, 2].reduce((sum, n) => sum + uvs[2 * triangles[3 * triangle + n] + k], 0) / 3;
    samples.push([mean(0), mean(1)]);
  }
  return samples;
}

/** The smallest radius with which a face is hollow, mm; Infinity if it is nowhere so. */
export function tightestHollow(part: Part, face: Face): number {
  return 1 / Math.max(0, ...sampleFace(part, face, 300).map((uv) => -curvaturesAt(face, ...uv)[0]));
}
