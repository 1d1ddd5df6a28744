import {
  BufferAttribute,
  BufferGeometry,
  DoubleSide,
  Group,
  LatheGeometry,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  MeshLambertMaterial,
  Vector2,
  Vector3,
} from "three";
import type { OperationView } from "../../server/api.js";
import { floats, unpack } from "./geometry.js";
import { MapModel } from "./map-model.js";

/** By kind of move: rapid, plunge, lead, cut. */
const PATH_COLOURS = ["#d9731a", "#12875a", "#12875a", "#0c2f57"];
/** Past this many moves the cuts would hide the map under them, so they are drawn faint. */
const DENSE_PATH = 6000;

/** An operation's result: its error map, its path, and the tool on it. */
export class OperationModel extends Group {
  readonly map: MapModel;
  readonly path = new Group();
  readonly times: Float32Array;
  private readonly tool = new Group();

  private readonly poses: Float32Array;

  constructor(view: OperationView) {
    super();

    this.poses = floats(view.poses);
    this.times = floats(view.times);
    this.map = new MapModel(view);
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

  /** The move that is under way. */
  moveAt(seconds: number): number {
    const { times } = this;
    let [before, after] = [0, times.length - 1];
    while (after - before > 1) {
      const middle = (before + after) >> 1;
      if (times[middle] < seconds) before = middle;
      else after = middle;
    }
    return after;
  }

  /** Hides the tool when there is no time. */
  placeTool(seconds: number | undefined): void {
    const { times, poses } = this;
    this.tool.visible = seconds !== undefined && times.length > 1;
    if (seconds === undefined || times.length < 2) return;
    const after = this.moveAt(seconds);
    const before = after - 1;
    const share = Math.min(1, (seconds - times[before]) / (times[after] - times[before] || 1));
    const between = (offset: number): Vector3 =>
      new Vector3()
        .fromArray(poses, 6 * before + offset)
        .lerp(new Vector3().fromArray(poses, 6 * after + offset), share);
    this.tool.position.copy(between(0));
    this.tool.quaternion.setFromUnitVectors(new Vector3(0, 0, 1), between(3).normalize());
  }
}
