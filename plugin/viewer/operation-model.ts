import {
  BufferAttribute,
  BufferGeometry,
  CanvasTexture,
  DoubleSide,
  Group,
  type Intersection,
  LatheGeometry,
  LinearFilter,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  MeshLambertMaterial,
  SRGBColorSpace,
  Vector2,
  Vector3,
} from "three";
import type { Legend, OperationView } from "../../server/api.js";
import { FaceMesh, floats, unpack } from "./geometry.js";
import { BEHIND_LINES } from "./part-model.js";

/** By kind of move: rapid, plunge, lead, cut. */
const PATH_COLOURS = ["#d9731a", "#12875a", "#12875a", "#0c2f57"];
/** Past this many moves the cuts would hide the map under them, so they are drawn faint. */
const DENSE_PATH = 6000;

/** The legend along x; the lower half is the colour of what is not reached. */
function legendTexture({ gradient, unreached }: Legend): CanvasTexture {
  const canvas = Object.assign(document.createElement("canvas"), { width: 1024, height: 16 });
  const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
  const ramp = pen.createLinearGradient(0, 0, canvas.width, 0);
  for (const [position, colour] of gradient) ramp.addColorStop(position, colour);
  pen.fillStyle = ramp;
  pen.fillRect(0, 0, canvas.width, 8);
  pen.fillStyle = unreached;
  pen.fillRect(0, 8, canvas.width, 8);
  return Object.assign(new CanvasTexture(canvas), {
    colorSpace: SRGBColorSpace,
    minFilter: LinearFilter,
    generateMipmaps: false,
  });
}

/** An operation's result: its error map, its path, and the tool on it. */
export class OperationModel extends Group {
  readonly map: FaceMesh;
  readonly path = new Group();
  readonly times: Float32Array;
  private readonly tool = new Group();
  private readonly errors: Float32Array;
  private readonly poses: Float32Array;

  constructor(view: OperationView) {
    super();
    this.errors = floats(view.errors);
    this.poses = floats(view.poses);
    this.times = floats(view.times);
    this.map = new FaceMesh(view.mesh, new MeshLambertMaterial({ ...BEHIND_LINES, map: legendTexture(view.legend) }));
    this.shade(floats(view.shades));
    this.drawPath(new Uint8Array(unpack(view.kinds)));
    const colours = { cutter: "#d6a531", shank: "#8d949d", holder: "#4b535e" };
    for (const part of ["cutter", "shank", "holder"] as const) {
      const shape = new LatheGeometry(
        view.outline[part].map((corner) => new Vector2(...corner)),
        40,
      ).rotateX(Math.PI / 2);
      const seeThrough = part === "holder" ? { transparent: true, opacity: 0.25 } : {};
      this.tool.add(
        new Mesh(
          shape,
          new MeshLambertMaterial({ color: colours[part], side: DoubleSide, flatShading: true, ...seeThrough }),
        ),
      );
    }
    this.tool.visible = false;
    this.add(this.map, this.path, this.tool);
  }

  private shade(shades: Float32Array): void {
    const { triangles } = this.map;
    const uvs = new Float32Array(2 * shades.length);
    shades.forEach((shade, vertex) => uvs.set(Number.isNaN(shade) ? [0.5, 0] : [shade, 1], 2 * vertex));
    // An unreached corner borrows a neighbour's shade, so that the colour holds right up to the border.
    triangles.forEach((vertex, at) => {
      const neighbour = shades[triangles[at % 3 === 2 ? at - 2 : at + 1]];
      if (Number.isNaN(shades[vertex]) && !Number.isNaN(neighbour)) uvs[2 * vertex] = neighbour;
    });
    this.map.geometry.setAttribute("uv", new BufferAttribute(uvs, 2));
  }

  private drawPath(kinds: Uint8Array): void {
    const tips = new BufferAttribute(
      this.poses.filter((_, i) => i % 6 < 3),
      3,
    );
    PATH_COLOURS.forEach((color, kind) => {
      const ends: number[] = [];
      for (let move = 1; move < kinds.length; move++) if (kinds[move] === kind) ends.push(move - 1, move);
      const material = new LineBasicMaterial({
        color,
        transparent: true,
        opacity: ends.length > 2 * DENSE_PATH ? 0.35 : 0.9,
      });
      this.path.add(new LineSegments(new BufferGeometry().setAttribute("position", tips).setIndex(ends), material));
    });
  }

  /** The error at a point of the map, mm; NaN where unreached. */
  errorAt({ face, barycoord }: Intersection): number {
    let [sum, reached] = [0, 0];
    [face?.a, face?.b, face?.c].forEach((vertex = 0, k) => {
      const weight = Number.isNaN(this.errors[vertex]) ? 0 : (barycoord?.getComponent(k) ?? 1 / 3);
      if (weight) sum += weight * this.errors[vertex];
      reached += weight;
    });
    return reached < 0.5 ? Number.NaN : sum / reached;
  }

  /** Hides the tool when there is no time. */
  placeTool(seconds: number | undefined): void {
    const { times, poses } = this;
    this.tool.visible = seconds !== undefined && times.length > 1;
    if (seconds === undefined || times.length < 2) return;
    let [before, after] = [0, times.length - 1];
    while (after - before > 1) {
      const middle = (before + after) >> 1;
      if (times[middle] < seconds) before = middle;
      else after = middle;
    }
    const share = Math.min(1, (seconds - times[before]) / (times[after] - times[before] || 1));
    const between = (offset: number): Vector3 =>
      new Vector3()
        .fromArray(poses, 6 * before + offset)
        .lerp(new Vector3().fromArray(poses, 6 * after + offset), share);
    this.tool.position.copy(between(0));
    this.tool.quaternion.setFromUnitVectors(new Vector3(0, 0, 1), between(3).normalize());
  }
}
