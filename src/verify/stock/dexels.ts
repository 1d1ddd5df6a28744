// The stock as a grid of upright needles, each a list of spans of material (Lavernhe 2018, §5.2).

import { type Axes, allIntoAxes } from "../../geometry/frame.js";
import { boxOf, type Part } from "../../geometry/part.js";

/** Past this many spans on a needle, the narrowest gap is filled, which errs towards more material. */
const MAX_SPANS = 5;
export const STRIDE = 2 * MAX_SPANS;
/** Needles are grouped by this many along a row, under one highest top. */
export const RUN = 16;
/** Spans thinner than this (mm) are dropped. */
const THINNEST = 1e-3;

/** Plain data, in memory that threads share. Coordinates are along `axes`. */
export interface Dexels {
  axes: Axes;
  /** Of the uncut blank. */
  box: Part["box"];
  pitch: number;
  columns: number;
  rows: number;
  /** Needle (i, j) stands at x = `startX[j]` + i·pitch, y = `startY[i]` + j·pitch, inside the cell (i, j) from the box's corner. */
  startX: Float64Array;
  startY: Float64Array;
  counts: Uint8Array;
  /** Bottom and top of each span, upwards. */
  spans: Float32Array;
  tops: Float32Array;
  runTops: Float32Array;
}

const floats = (count: number): Float32Array => new Float32Array(new SharedArrayBuffer(4 * count));
export const runsPerRow = ({ columns }: Pick<Dexels, "columns">): number => Math.ceil(columns / RUN);

/**
 * Fills a grid from the closed facets of a blank. A `scattered` grid shifts each row and column by its own share of the
 * pitch, so that no wall along an axis hides between two rows, and volumes have no bias. A regular one draws better.
 */
export function dexelsOf(
  facets: Float64Array,
  axes: Axes,
  pitchFor: (width: number, depth: number) => number,
  scattered: boolean,
): Dexels {
  const corners = allIntoAxes(axes, facets);
  const box = boxOf(corners);
  const size = [0, 1].map((k) => box.max[k] - box.min[k]);
  const pitch = pitchFor(size[0], size[1]);
  const [columns, rows] = size.map((own) => Math.max(1, Math.ceil(own / pitch - 1e-9)));
  // No needle may lie on a diagonal of a box's face, hence the odd middles.
  const starts = (k: number, count: number, step: number, middle: number): Float64Array =>
    Float64Array.from({ length: count }, (_, n) => box.min[k] + pitch * (scattered ? (middle + n * step) % 1 : middle));
  const dexels: Dexels = {
    axes,
    box,
    pitch,
    columns,
    rows,
    startX: starts(0, rows, (Math.sqrt(5) - 1) / 2, 0.500_013_7),
    startY: starts(1, columns, Math.SQRT2 - 1, 0.499_971_3),
    counts: new Uint8Array(new SharedArrayBuffer(columns * rows)),
    spans: floats(STRIDE * columns * rows),
    tops: floats(columns * rows),
    runTops: floats(rows * runsPerRow({ columns })),
  };
  fill(dexels, corners);
  return dexels;
}

/** The index of the cell that holds a coordinate, kept within the grid. */
export const columnAt = ({ box, pitch, columns }: Dexels, x: number): number =>
  Math.max(0, Math.min(columns - 1, Math.floor((x - box.min[0]) / pitch)));
export const rowAt = ({ box, pitch, rows }: Dexels, y: number): number =>
  Math.max(0, Math.min(rows - 1, Math.floor((y - box.min[1]) / pitch)));

function fill(dexels: Dexels, corners: Float64Array): void {
  const { pitch, columns, startX, startY, counts, spans } = dexels;
  // Each needle's crossings form a chain: its height, +1 into the blank or −1 out of it, and the crossing before.
  const latest = new Int32Array(counts.length).fill(-1);
  const crossings: number[] = [];
  for (let at = 0; at < corners.length; at += 9) {
    const [x, y, z, bx, by, bz, cx, cy, cz] = corners.subarray(at, at + 9);
    const area = (bx - x) * (cy - y) - (by - y) * (cx - x);
    if (Math.abs(area) < 1e-12) continue;
    const [first, last] = [columnAt(dexels, Math.min(x, bx, cx)), columnAt(dexels, Math.max(x, bx, cx))];
    for (let j = rowAt(dexels, Math.min(y, by, cy)), end = rowAt(dexels, Math.max(y, by, cy)); j <= end; j++) {
      for (let i = first; i <= last; i++) {
        const dx = startX[j] + i * pitch - x;
        const dy = startY[i] + j * pitch - y;
        const u = (dx * (cy - y) - dy * (cx - x)) / area;
        const v = (dy * (bx - x) - dx * (by - y)) / area;
        if (u >= 0 && v >= 0 && u + v <= 1)
          latest[j * columns + i] =
            crossings.push(z + u * (bz - z) + v * (cz - z), area < 0 ? 1 : -1, latest[j * columns + i]) - 3;
      }
    }
  }
  for (let needle = 0; needle < counts.length; needle++) {
    const own: number[] = [];
    for (let at = latest[needle]; at >= 0; at = crossings[at + 2]) own.push(at);
    if (own.length < 2) continue;
    own.sort((a, b) => crossings[a] - crossings[b]);
    // Starting full keeps a needle whole where it slips through a crack in a sloppy body.
    spans[STRIDE * needle] = crossings[own[0]];
    spans[STRIDE * needle + 1] = crossings[own[own.length - 1]];
    counts[needle] = 1;
    if (own.reduce((sum, at) => sum + crossings[at + 1], 0) !== 0) continue;
    for (let k = 0, depth = 0; k < own.length - 1; k++) {
      depth += crossings[own[k] + 1];
      if (depth === 0) removeSpan(dexels, needle, crossings[own[k]], crossings[own[k + 1]]);
    }
  }
  refreshTops(dexels);
}

function refreshTops(dexels: Dexels): void {
  const { counts, spans, tops, rows } = dexels;
  for (let needle = 0; needle < counts.length; needle++)
    tops[needle] = counts[needle] ? spans[STRIDE * needle + 2 * counts[needle] - 1] : -Infinity;
  for (let row = 0; row < rows; row++) for (let run = 0; run < runsPerRow(dexels); run++) refreshRun(dexels, row, run);
}

export function refreshRun(dexels: Dexels, row: number, run: number): void {
  const { columns, tops } = dexels;
  let top = -Infinity;
  for (let i = run * RUN, end = Math.min(columns, i + RUN); i < end; i++)
    if (tops[row * columns + i] > top) top = tops[row * columns + i];
  dexels.runTops[row * runsPerRow(dexels) + run] = top;
}

const kept = new Float64Array(STRIDE + 2);

/** Takes a stretch out of a needle, and returns the length of material that was in it. The run's top is not renewed. */
export function removeSpan({ counts, spans, tops }: Dexels, needle: number, low: number, high: number): number {
  const first = STRIDE * needle;
  let size = 0;
  let removed = 0;
  for (let at = first; at < first + 2 * counts[needle]; at += 2) {
    const bottom = spans[at];
    const top = spans[at + 1];
    removed += Math.max(0, Math.min(top, high) - Math.max(bottom, low));
    if (Math.min(top, low) - bottom > THINNEST) {
      kept[size++] = bottom;
      kept[size++] = Math.min(top, low);
    }
    if (top - Math.max(bottom, high) > THINNEST) {
      kept[size++] = Math.max(bottom, high);
      kept[size++] = top;
    }
  }
  if (removed === 0) return 0;
  if (size > STRIDE) {
    let narrowest = 1;
    for (let k = 3; k < size - 1; k += 2)
      if (kept[k + 1] - kept[k] < kept[narrowest + 1] - kept[narrowest]) narrowest = k;
    removed -= kept[narrowest + 1] - kept[narrowest];
    kept.copyWithin(narrowest, narrowest + 2, size);
    size -= 2;
  }
  for (let k = 0; k < size; k++) spans[first + k] = kept[k];
  counts[needle] = size / 2;
  tops[needle] = size > 0 ? kept[size - 1] : -Infinity;
  return removed;
}

/** mm³. */
export function volumeOf({ counts, spans, pitch }: Dexels): number {
  let total = 0;
  for (let needle = 0; needle < counts.length; needle++) {
    for (let at = STRIDE * needle; at < STRIDE * needle + 2 * counts[needle]; at += 2)
      total += spans[at + 1] - spans[at];
  }
  return total * pitch * pitch;
}

export function holdsMaterial({ counts, spans }: Dexels, needle: number, z: number): boolean {
  for (let at = STRIDE * needle; at < STRIDE * needle + 2 * counts[needle]; at += 2)
    if (z >= spans[at] && z < spans[at + 1]) return true;
  return false;
}

/** The state of a grid, in little memory. */
export interface Snapshot {
  counts: Uint8Array;
  ends: Float32Array;
}

export function snapshotOf({ counts, spans }: Dexels): Snapshot {
  const ends = new Float32Array(2 * counts.reduce((sum, count) => sum + count, 0));
  for (let needle = 0, to = 0; needle < counts.length; needle++) {
    for (let k = 0; k < 2 * counts[needle]; k++) ends[to++] = spans[STRIDE * needle + k];
  }
  return { counts: new Uint8Array(counts), ends };
}

export function restore(dexels: Dexels, { counts, ends }: Snapshot): void {
  dexels.counts.set(counts);
  for (let needle = 0, from = 0; needle < counts.length; needle++) {
    for (let k = 0; k < 2 * counts[needle]; k++) dexels.spans[STRIDE * needle + k] = ends[from++];
  }
  refreshTops(dexels);
}
