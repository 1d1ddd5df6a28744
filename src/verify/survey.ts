import { type BoxTree, buildBoxTree, emptyBoxes, growBox } from "../geometry/box-tree.js";
import { type SurfacePoint, surfacePointAt } from "../geometry/face.js";
import { addScaled, cross, distance, length, lerp, readVec, sub } from "../math/vec3.js";
import { crestBound } from "./crest.js";
import { type Candidates, Heights, uncutHeight } from "./heights.js";
import type { Pieces } from "./pieces.js";
import { type Obstacle, type ReachTest, reachTest } from "./reach.js";
import { leftBy } from "./spot-check.js";
import type { Target } from "./target.js";

/** A measured point of an exact face, moved out by the allowance. */
export interface Sample extends SurfacePoint {
  face: number;
  u: number;
  v: number;
  /** Material left, or minus the gouge, mm. */
  height: number;
  piece: number;
  obstacle?: Obstacle;
}

export interface TriangleSurvey {
  triangle: number;
  corners: Sample[];
  /** The highest point found within reach. */
  peak?: Sample;
  /** The flat areas of its parts within reach and out of it, mm². */
  area: number;
  unreached: { sample: Sample; area: number }[];
}

export interface SurveyOptions {
  /** No piece cuts deeper than this, mm. */
  gouge: number;
  /** Heights up to this are not worth the search. It is asked again and again, and given the triangle's peak so far. */
  enough: (peak: number) => number;
  visit: (survey: TriangleSurvey) => void;
}

/** A thread takes up to this many triangles at a time. */
const CLUSTER_SIZE = 700;

function treeOver({ mesh, allowance }: Target, triangles: ArrayLike<number>, leafSize: number): BoxTree {
  const { positions, normals } = mesh;
  const boxes = emptyBoxes(triangles.length);
  for (let h = 0; h < 3 * triangles.length; h++) {
    const item = Math.floor(h / 3);
    const at = 3 * mesh.triangles[3 * triangles[item] + (h % 3)];
    growBox(
      boxes,
      item,
      positions[at] + allowance * normals[at],
      positions[at + 1] + allowance * normals[at + 1],
      positions[at + 2] + allowance * normals[at + 2],
    );
  }
  return buildBoxTree(boxes, leafSize);
}

/** Sorts triangles of the target's mesh into groups of neighbours. */
export function clustersOf(target: Target, triangles: readonly number[]): Uint32Array[] {
  const { children, ranges, items } = treeOver(target, triangles, CLUSTER_SIZE);
  return [...children.keys()]
    .filter((node) => !children[node] && triangles.length > 0)
    .map((node) => items.slice(ranges[2 * node], ranges[2 * node + 1]).map((item) => triangles[item]));
}

/**
 * Measures the material left on the target, triangle by triangle. Each is split until a bound shows that no
 * higher crest hides between its samples.
 */
export class Surveyor {
  private readonly heights: Heights;
  private readonly reach: ReachTest;

  /** `counts` says which kinds of move do. */
  constructor(
    private readonly target: Target,
    private readonly pieces: Pieces,
    counts: (kind: number) => boolean,
  ) {
    this.heights = new Heights(pieces, counts, uncutHeight(target, pieces.tool));
    this.reach = reachTest(target, pieces, this.heights);
  }

  survey(triangles: Uint32Array, options: SurveyOptions): void {
    const { target, heights } = this;
    const explorer = new TriangleExplorer(target, heights, this.reach, options);
    const tree = treeOver(target, triangles, 2);
    const clusterRadius = Math.max(2, this.pieces.tool.diameter / 2);

    // Going down the tree, each cluster of triangles hands its children a shorter list of pieces.
    function descend(node: number, inherited: Candidates | undefined, inheritedRadius: number): void {
      const low = readVec(tree.boxes, 6 * node);
      const high = readVec(tree.boxes, 6 * node + 3);
      const radius = 0.55 * distance(low, high);
      const child = tree.children[node];
      const narrow = !child || radius < (inherited ? inheritedRadius / 2 : clusterRadius);
      const candidates = narrow ? heights.candidates(lerp(low, high, 0.5), radius, inherited) : inherited;
      if (child) {
        descend(child, candidates, narrow ? radius : inheritedRadius);
        descend(child + 1, candidates, narrow ? radius : inheritedRadius);
        return;
      }
      for (let i = tree.ranges[2 * node]; i < tree.ranges[2 * node + 1]; i++)
        options.visit(explorer.explore(triangles[tree.items[i]], candidates as Candidates));
    }
    descend(0, undefined, Infinity);
  }
}

const NONE: readonly Sample[] = [];

class TriangleExplorer {
  private readonly vertices = new Map<number, Sample>();
  private crestMeasured = false;
  private result: TriangleSurvey = { triangle: 0, corners: [], area: 0, unreached: [] };
  private candidates: Candidates = { centre: [0, 0, 0], rows: new Float64Array() };

  constructor(
    private readonly target: Target,
    private readonly heights: Heights,
    private readonly reach: ReachTest,
    private readonly options: SurveyOptions,
  ) {}

  explore(triangle: number, candidates: Candidates): TriangleSurvey {
    const { mesh } = this.target;
    this.candidates = candidates;
    this.crestMeasured = false;
    this.result = { triangle, corners: [], area: 0, unreached: [] };
    for (let h = 3 * triangle; h < 3 * triangle + 3; h++) {
      const vertex = mesh.triangles[h];
      const known = this.vertices.get(vertex);
      const sample = known ?? this.measure(mesh.faces[triangle], mesh.uvs[2 * vertex], mesh.uvs[2 * vertex + 1]);
      this.vertices.set(vertex, sample);
      this.note(sample);
      this.result.corners.push(sample);
    }
    const [a, b, c] = this.result.corners;
    this.result.area = areaOf(a, b, c);
    this.search(a, b, c, 0);
    return this.result;
  }

  private measure(face: number, u: number, v: number): Sample {
    const { part, allowance, nominalLeft, earlier } = this.target;
    const { point, normal } = surfacePointAt(part.faces[face - 1], u, v);
    const at = { point: addScaled(point, normal, allowance), normal };
    const { piece, height } = this.heights.lowest(at, this.candidates);
    const before = height > nominalLeft && earlier ? leftBy(earlier)(at, face) : undefined;
    if (before?.finished)
      return { ...at, face, u, v, height: Math.min(height, before.height), piece, obstacle: "finished" };
    const obstacle = height > nominalLeft ? this.reach(at, face, piece) : undefined;
    return { point: at.point, normal, face, u, v, height, piece, obstacle };
  }

  private note(sample: Sample): Sample {
    const { peak } = this.result;
    if (!sample.obstacle && (!peak || sample.height > peak.height)) this.result.peak = sample;
    return sample;
  }

  private between(a: Sample, b: Sample, share: number): Sample {
    return this.note(this.measure(a.face, a.u + share * (b.u - a.u), a.v + share * (b.v - a.v)));
  }

  private search(a: Sample, b: Sample, c: Sample, depth: number): void {
    const sides = [distance(a.point, b.point), distance(b.point, c.point), distance(c.point, a.point)];
    const longest = Math.max(sides[0], sides[1], sides[2]);
    const corners = [a, b, c];
    const blocked = a.obstacle || b.obstacle || c.obstacle ? corners.filter((corner) => corner.obstacle) : NONE;
    if (blocked.length === 3 || (blocked.length > 0 && (longest < this.target.grain / 2 || depth > 16))) {
      for (const sample of blocked) this.result.unreached.push({ sample, area: areaOf(a, b, c) / 3 });
      return;
    }
    if (blocked.length === 0) {
      if (longest < this.target.grain / 100 || depth > 24) return;
      const crest = crestBound(
        corners,
        this.heights,
        this.options.gouge,
        this.target.contact === "side" ? -Infinity : 2 * this.target.maxLeft,
      );
      const settled = (): boolean => crest.height <= this.options.enough(this.result.peak?.height ?? 0);
      // On a large triangle the bound is loose, and so is its place. The map wants one crest from each, though.
      const worthMeasuring = settled() ? !this.crestMeasured : longest < this.target.grain / 2;
      if (crest.share > 0 && worthMeasuring) {
        this.crestMeasured ||= settled();
        const sample = this.between(corners[crest.side], corners[(crest.side + 1) % 3], crest.share);
        if (sample.obstacle && longest < this.target.grain / 2) return;
      }
      if (settled()) return;
    }
    const side = sides.indexOf(longest);
    const [from, to, apex] = [corners[side], corners[(side + 1) % 3], corners[(side + 2) % 3]];
    const middle = this.between(from, to, 0.5);
    this.search(from, middle, apex, depth + 1);
    this.search(middle, to, apex, depth + 1);
  }
}

function areaOf(a: Sample, b: Sample, c: Sample): number {
  return length(cross(sub(b.point, a.point), sub(c.point, a.point))) / 2;
}
