import {
  BufferAttribute,
  BufferGeometry,
  DoubleSide,
  Group,
  LineBasicMaterial,
  LineSegments,
  MeshLambertMaterial,
} from "three";
import type { PartView } from "../../server/api.js";
import { FaceMesh, unpack } from "./geometry.js";

const LOOKS = ["plain", "selected", "hovered", "hoveredSelected", "hidden"] as const;
const COLOURS = ["#b4bac3", "#f2b544", "#d3d9e2", "#f9cf78"];

/** Faces are pushed back a little, so that edges and paths on them stay whole. */
export const BEHIND_LINES = { side: DoubleSide, polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 2 };

export class PartModel extends Group {
  readonly surface: FaceMesh;
  /** Where each face's triangles start in the index, and how many entries they take. */
  private readonly runs: { face: number; start: number; count: number }[] = [];

  /** Faces that are neither drawn nor picked. */
  absent: ReadonlySet<number> = new Set();

  constructor(view: PartView) {
    super();
    const materials = LOOKS.map(
      (look, i) => new MeshLambertMaterial({ ...BEHIND_LINES, color: COLOURS[i] ?? 0, visible: look !== "hidden" }),
    );
    this.surface = new FaceMesh(view.mesh, materials);
    const { faces, triangles, geometry } = this.surface;
    for (let start = 0; start < triangles.length; start += 3) {
      const run = this.runs.at(-1);
      if (run?.face === faces[triangles[start]]) run.count += 3;
      else this.runs.push({ face: faces[triangles[start]], start, count: 3 });
    }
    geometry.computeBoundingSphere();
    const edges = new BufferGeometry().setAttribute("position", geometry.getAttribute("position"));
    edges.setIndex(new BufferAttribute(new Uint32Array(unpack(view.edges)), 1));
    this.add(this.surface, new LineSegments(edges, new LineBasicMaterial({ color: "#3f4650" })));
  }

  /** Selected faces are hidden where an error map takes their place. */
  paint(selection: ReadonlySet<number>, hovered: number | undefined, mapped: boolean): void {
    const { geometry } = this.surface;
    geometry.clearGroups();
    for (const { face, start, count } of this.runs) {
      const selected = selection.has(face);
      const look =
        (selected && mapped) || this.absent.has(face)
          ? "hidden"
          : face === hovered
            ? selected
              ? "hoveredSelected"
              : "hovered"
            : selected
              ? "selected"
              : "plain";
      const last = geometry.groups.at(-1);
      if (last?.materialIndex === LOOKS.indexOf(look)) last.count += count;
      else geometry.addGroup(start, count, LOOKS.indexOf(look));
    }
  }
}
