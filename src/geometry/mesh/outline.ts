import { poleCount } from "../../math/bspline.js";
import { spread } from "../../math/solvers.js";
import { angleBetween, distance, length, lerp, reject, sub, unit, type Vec3 } from "../../math/vec3.js";
import { type Brep, type EdgeUse, type Face, pointAt, type Trim, trimPoint, usesOf } from "../face.js";
import { type MeshNode, type MeshQuality, meshNode, quarterGap, relativeLength, SHORTEST_SIDE } from "./sizing.js";

/** A straight side of a face's outline, in (u, v), standing for a stretch of an edge. */
export interface OutlineSide {
  from: number;
  to: number;
  edge: number;
  /** The edge's true point half-way. */
  middle: Vec3;
}

export interface Outline {
  nodes: MeshNode[];
  /** Names each node's place in the topology; the faces that meet there use the same name. */
  places: string[];
  sides: OutlineSide[];
}

/** A chord strays this little from its edge (mm), so that the two borders of a thin face do not cross. */
const MAX_CHORD_SAG = 0.02;
/** An edge that shrinks to a point (a pole) still needs nodes for the triangles that fan into it. */
const POLE_STEPS = 24;

function needsSplit({ face, trim }: EdgeUse, from: number, to: number, quality: MeshQuality): boolean {
  const [start, middle, end] = spread(from, to, 2).map((t) => meshNode(face, trimPoint(trim, t), quality));
  const span = distance(start.point, middle.point) + distance(middle.point, end.point);
  if (span < SHORTEST_SIDE) return false;
  if (relativeLength(start, middle) + relativeLength(middle, end) > 0.85) return true;
  if (angleBetween(sub(middle.point, start.point), sub(end.point, middle.point)) > quality.maxTurn / 2) return true;
  const tangent = unit(sub(end.point, start.point));
  if (length(reject(sub(middle.point, lerp(start.point, end.point, 0.5)), tangent)) > (quality.sag ?? MAX_CHORD_SAG))
    return true;
  const strays = (near: MeshNode, far: MeshNode, t: number): boolean => {
    const quarter = pointAt(face, ...trimPoint(trim, from + t * (to - from)));
    const gap = quarterGap(near.point, middle.point, far.point, quarter);
    return length(reject(gap, unit(sub(middle.point, near.point)))) > quality.tolerance * 0.7;
  };
  return strays(start, end, 0.25) || strays(end, start, 0.75);
}

function isPole({ face, trim }: EdgeUse): boolean {
  const probes = spread(0, 1, 3).map((t) => pointAt(face, ...trimPoint(trim, t)));
  return probes.every((probe) => distance(probe, probes[0]) < 1e-5);
}

/** Fractions of an edge at which all its faces put a node. */
function divideEdge(uses: EdgeUse[], quality: MeshQuality): number[] {
  if (isPole(uses[0])) return spread(0, 1, POLE_STEPS);
  const poles = Math.max(...uses.map(({ trim: { curve } }) => (curve.type === "bspline" ? poleCount(curve.basis) : 0)));
  const steps = quality.polesPerSide ? 1 : Math.max(2, Math.min(32, Math.ceil(poles / 8)));
  const fractions = [0];
  const divide = (from: number, to: number): void => {
    if (to - from > 1e-6 && uses.some((use) => needsSplit(use, from, to, quality))) {
      divide(from, (from + to) / 2);
      divide((from + to) / 2, to);
    } else fractions.push(to);
  };
  for (let i = 0; i < steps; i++) divide(i / steps, (i + 1) / steps);
  return fractions;
}

/** Returns a function that outlines faces, with the same nodes on both sides of each edge. */
export function outliner(brep: Brep, quality: MeshQuality): (face: Face) => Outline {
  const divisions = new Map<number, number[]>();
  function fractionsOf(edge: number): number[] {
    let fractions = divisions.get(edge);
    if (!fractions) {
      fractions = divideEdge(usesOf(brep, edge), quality);
      divisions.set(edge, fractions);
    }
    return fractions;
  }

  return (face) => {
    const outline: Outline = { nodes: [], places: [], sides: [] };
    const addNode = (trim: Trim, fraction: number, place: string): number => {
      outline.places.push(place);
      return outline.nodes.push(meshNode(face, trimPoint(trim, fraction), quality)) - 1;
    };
    const starts = face.trims.map((trim) => {
      const end = trim.forward ? 0 : 1;
      return addNode(trim, end, `corner ${brep.edges[trim.edge].corners[end]}`);
    });
    const successors = chainTrims(brep, face);
    face.trims.forEach((trim, index) => {
      const fractions = fractionsOf(trim.edge);
      const last = fractions.length - 1;
      const stepAt = (n: number): number => (trim.forward ? n : last - n);
      const pole = isPole({ face, trim });
      let from = starts[index];
      for (let n = 1; n <= last; n++) {
        const fraction = fractions[stepAt(n)];
        const place = pole ? outline.places[starts[index]] : `edge ${trim.edge} ${stepAt(n)}`;
        const to = n < last ? addNode(trim, fraction, place) : starts[successors[index]];
        const middle = pointAt(face, ...trimPoint(trim, (fractions[stepAt(n - 1)] + fraction) / 2));
        outline.sides.push({ from, to, edge: trim.edge, middle });
        from = to;
      }
    });
    return outline;
  };
}

/** The trim that follows each one. Files leave gaps between trims; this pairing closes every loop regardless. */
function chainTrims(brep: Brep, face: Face): number[] {
  const width = face.bounds.u[1] - face.bounds.u[0] || 1;
  const height = face.bounds.v[1] - face.bounds.v[0] || 1;
  const ends = (atStart: boolean): { u: number; v: number; corner: number }[] =>
    face.trims.map((trim) => {
      const end = trim.forward === atStart ? 0 : 1;
      const [u, v] = trimPoint(trim, end);
      return { u: u / width, v: v / height, corner: brep.edges[trim.edge].corners[end] };
    });
  const starts = ends(true);
  const taken = new Set<number>();
  return ends(false).map((end) => {
    let best = 0;
    let lowest = Infinity;
    starts.forEach((start, index) => {
      const cost = Math.abs(start.u - end.u) + Math.abs(start.v - end.v) + (start.corner === end.corner ? 0 : 0.1);
      if (cost < lowest && !taken.has(index)) [best, lowest] = [index, cost];
    });
    taken.add(best);
    return best;
  });
}
