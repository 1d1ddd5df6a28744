import { PNG } from "pngjs";
import type { Mesh } from "../../src/geometry/mesh/mesh.js";
import { cross, dot, readVec, unit, type Vec3 } from "../../src/math/vec3.js";
import type { Rgb } from "./palette.js";

/** Drawn at twice the size and averaged down, for smooth edges. */
const OVERSAMPLING = 2;

/** A small z-buffer renderer, so that a report needs no browser and no script. The view is orthographic. */
export class Picture {
  private readonly width: number;
  private readonly height: number;
  private readonly pixels: Uint8ClampedArray;
  private readonly depths: Float32Array;
  private readonly axes: [Vec3, Vec3, Vec3];
  private readonly centre: [number, number];
  /** Pixels per mm. */
  private readonly zoom: number;

  /** Looks from the direction `eye` at `points` (three numbers each), which fill the frame. */
  constructor(width: number, height: number, eye: Vec3, up: Vec3, points: Float64Array) {
    this.width = width * OVERSAMPLING;
    this.height = height * OVERSAMPLING;
    this.pixels = new Uint8ClampedArray(3 * this.width * this.height).fill(255);
    this.depths = new Float32Array(this.width * this.height).fill(-Infinity);
    const right = unit(cross(up, eye));
    this.axes = [right, cross(unit(eye), right), unit(eye)];
    const [across, upward] = [0, 1].map((k) => {
      let [low, high] = [Infinity, -Infinity];
      for (let i = 0; i < points.length; i += 3) {
        const value = dot(readVec(points, i), this.axes[k]);
        low = Math.min(low, value);
        high = Math.max(high, value);
      }
      return { middle: (low + high) / 2, size: high - low };
    });
    this.centre = [across.middle, upward.middle];
    this.zoom = 0.9 * Math.min(this.width / across.size, this.height / upward.size);
  }

  /** Pixel column, row, and height towards the eye in pixels. */
  private project(point: Vec3): Vec3 {
    return [
      this.width / 2 + this.zoom * (dot(point, this.axes[0]) - this.centre[0]),
      this.height / 2 - this.zoom * (dot(point, this.axes[1]) - this.centre[1]),
      this.zoom * dot(point, this.axes[2]),
    ];
  }

  private paint(at: number, colour: Rgb, light: number): void {
    for (let k = 0; k < 3; k++) this.pixels[3 * at + k] = colour[k] * light;
  }

  /** `colourOf` gets a triangle's three vertices and their weights at a pixel. */
  drawMesh(mesh: Mesh, shows: (face: number) => boolean, colourOf: (vertices: Vec3, weights: Vec3) => Rgb): void {
    const lamp = unit(
      [0, 1, 2].map((k) => this.axes[2][k] + 0.5 * this.axes[1][k] - 0.3 * this.axes[0][k]) as unknown as Vec3,
    );
    for (let triangle = 0; triangle < mesh.faces.length; triangle++) {
      if (!shows(mesh.faces[triangle])) continue;
      const vertices = readVec(mesh.triangles, 3 * triangle);
      const [a, b, c] = vertices.map((vertex) => this.project(readVec(mesh.positions, 3 * vertex)));
      const lights = vertices.map((vertex) => 0.58 + 0.42 * Math.abs(dot(readVec(mesh.normals, 3 * vertex), lamp)));
      const area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
      const [left, right] = [
        Math.max(0, Math.min(a[0], b[0], c[0])),
        Math.min(this.width - 1, Math.max(a[0], b[0], c[0])),
      ];
      const [top, bottom] = [
        Math.max(0, Math.min(a[1], b[1], c[1])),
        Math.min(this.height - 1, Math.max(a[1], b[1], c[1])),
      ];
      const { 0: ax, 1: ay } = a;
      const { 0: bx, 1: by } = b;
      const { 0: cx, 1: cy } = c;
      for (let y = Math.ceil(top); y <= bottom; y++) {
        for (let x = Math.ceil(left); x <= right; x++) {
          const first = ((bx - x) * (cy - y) - (by - y) * (cx - x)) / area;
          const second = ((cx - x) * (ay - y) - (cy - y) * (ax - x)) / area;
          const third = 1 - first - second;
          if (!(first >= -1e-9 && second >= -1e-9 && third >= -1e-9)) continue;
          const depth = first * a[2] + second * b[2] + third * c[2];
          const at = y * this.width + x;
          if (!(depth > this.depths[at])) continue;
          this.depths[at] = depth;
          this.paint(
            at,
            colourOf(vertices, [first, second, third]),
            first * lights[0] + second * lights[1] + third * lights[2],
          );
        }
      }
    }
  }

  drawLine(from: Vec3, to: Vec3, colour: Rgb, { overAll = false } = {}): void {
    const [a, b] = [this.project(from), this.project(to)];
    const steps = Math.ceil(Math.max(1, Math.abs(b[0] - a[0]), Math.abs(b[1] - a[1])));
    for (let step = 0; step <= steps; step++) {
      const x = Math.round(a[0] + ((b[0] - a[0]) * step) / steps);
      const y = Math.round(a[1] + ((b[1] - a[1]) * step) / steps);
      if (x < 0 || y < 0 || x >= this.width || y >= this.height) continue;
      // A line on a face wins over the face.
      if (overAll || a[2] + ((b[2] - a[2]) * step) / steps + 4 > this.depths[y * this.width + x])
        this.paint(y * this.width + x, colour, 1);
    }
  }

  /** Where a point falls, in shares of the width and the height. */
  locate(point: Vec3): [number, number] {
    const [x, y] = this.project(point);
    return [x / this.width, y / this.height];
  }

  toDataUrl(): string {
    const png = new PNG({ width: this.width / OVERSAMPLING, height: this.height / OVERSAMPLING });
    const row = 3 * this.width;
    for (let y = 0, out = 0; y < png.height; y++) {
      for (let x = 0; x < png.width; x++, out += 4) {
        for (let k = 0, at = 2 * y * row + 6 * x; k < 3; k++, at++) {
          png.data[out + k] =
            (this.pixels[at] + this.pixels[at + 3] + this.pixels[at + row] + this.pixels[at + row + 3]) / 4;
        }
        png.data[out + 3] = 255;
      }
    }
    return `data:image/png;base64,${PNG.sync.write(png, { deflateLevel: 6, deflateStrategy: 0, filterType: 1 }).toString("base64")}`;
  }
}
