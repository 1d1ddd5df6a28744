import {
  BufferAttribute,
  CanvasTexture,
  type Intersection,
  LinearFilter,
  MeshLambertMaterial,
  SRGBColorSpace,
} from "three";
import type { Legend, MapView } from "../../server/api.js";
import { FaceMesh, floats } from "./geometry.js";
import { BEHIND_LINES } from "./part-model.js";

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

/** Faces coloured by a value: the error, or an overlay. */
export class MapModel extends FaceMesh {
  private readonly values: Float32Array;

  constructor(view: MapView) {
    super(view.mesh, new MeshLambertMaterial({ ...BEHIND_LINES, map: legendTexture(view.legend) }));
    this.values = floats(view.errors);
    this.shade(floats(view.shades));
  }

  private shade(shades: Float32Array): void {
    const { triangles } = this;
    const uvs = new Float32Array(2 * shades.length);
    shades.forEach((shade, vertex) => uvs.set(Number.isNaN(shade) ? [0.5, 0] : [shade, 1], 2 * vertex));
    // An unreached corner borrows a neighbour's shade, so that the colour holds right up to the border.
    triangles.forEach((vertex, at) => {
      const neighbour = shades[triangles[at % 3 === 2 ? at - 2 : at + 1]];
      if (Number.isNaN(shades[vertex]) && !Number.isNaN(neighbour)) uvs[2 * vertex] = neighbour;
    });
    this.geometry.setAttribute("uv", new BufferAttribute(uvs, 2));
  }

  /** The value at a point; NaN where unreached. */
  valueAt({ face, barycoord }: Intersection): number {
    let [sum, reached] = [0, 0];
    [face?.a, face?.b, face?.c].forEach((vertex = 0, k) => {
      const weight = Number.isNaN(this.values[vertex]) ? 0 : (barycoord?.getComponent(k) ?? 1 / 3);
      if (weight) sum += weight * this.values[vertex];
      reached += weight;
    });
    return reached < 0.5 ? Number.NaN : sum / reached;
  }
}
