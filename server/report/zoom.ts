import { PNG } from "pngjs";
import { ZOOM_SAMPLES, type Zoom } from "../../src/verify/zoom.js";
import { colourAt, type Legend, legendFor, legendPosition, microns, rgbOf, UNREACHED_COLOUR } from "./palette.js";

export interface ZoomPicture {
  png: Buffer;
  legend: Legend;
  caption: string;
}

/** The legend spans the patch's own range, and at least this much each way, mm. */
const LEAST_RANGE = 1e-3;

export function zoomPicture({ face, size, heights }: Zoom): ZoomPicture {
  const cut = heights.filter(Number.isFinite);
  const [low, high] = [cut.reduce((a, b) => Math.min(a, b), Infinity), cut.reduce((a, b) => Math.max(a, b), -Infinity)];
  const range = { gouge: 1.001 * Math.max(LEAST_RANGE, -low), left: 1.001 * Math.max(LEAST_RANGE, high) };
  const image = new PNG({ width: ZOOM_SAMPLES, height: ZOOM_SAMPLES });
  heights.forEach((height, at) => {
    const [row, column] = [ZOOM_SAMPLES - 1 - Math.floor(at / ZOOM_SAMPLES), at % ZOOM_SAMPLES];
    image.data.set(
      [...(Number.isNaN(height) ? rgbOf(UNREACHED_COLOUR) : colourAt(legendPosition(height, range))), 255],
      4 * (row * ZOOM_SAMPLES + column),
    );
  });
  const found = cut.length > 0 ? `from ${microns(low)} to ${microns(high)} µm` : "nothing is cut here";
  const caption = `Face ${face}, ${size} × ${size} mm in steps of ${microns(size / ZOOM_SAMPLES)} µm: ${found}.`;
  return { png: PNG.sync.write(image), legend: legendFor(range), caption };
}

/** One row of the patch on each line, in µm. A point that is not cut is left blank. */
export function zoomTable({ heights }: Zoom): string {
  const rowOf = (_: unknown, row: number): string =>
    Array.from(heights.subarray(row * ZOOM_SAMPLES, (row + 1) * ZOOM_SAMPLES), (height) =>
      Number.isNaN(height) ? "" : (1000 * height).toFixed(2),
    ).join();
  return `${Array.from({ length: ZOOM_SAMPLES }, rowOf).join("\n")}\n`;
}
