// A closed mesh of the stock, by surface nets: one vertex in each cell that the surface crosses.

import { outOfAxes } from "../../geometry/frame.js";
import type { Vec3 } from "../../math/vec3.js";
import { type Dexels, holdsMaterial, STRIDE } from "./dexels.js";

export interface StockMesh {
  /** In the part's coordinates. */
  positions: Float32Array;
  /** Anticlockwise, seen from outside. */
  triangles: Uint32Array;
}

/** The grid must be regular. Heights are exact, and walls are within half a pitch. */
export function surfaceOf(dexels: Dexels): StockMesh {
  const { pitch, columns, rows, counts, spans, box } = dexels;
  const base = box.min[2] - 1.499 * pitch;
  const layers = Math.ceil((box.max[2] - base) / pitch) + 3;
  const heightOf = (layer: number): number => base + layer * pitch;
  const needleAt = (i: number, j: number): number =>
    i < 0 || j < 0 || i >= columns || j >= rows ? -1 : j * columns + i;
  const isSolid = (needle: number, layer: number): boolean =>
    needle >= 0 && holdsMaterial(dexels, needle, heightOf(layer));
  /** The first layer at or above each end of a span. Ends that fall between the same two layers cancel. */
  const changesOf = (needle: number): number[] => {
    const changes: number[] = [];
    for (let k = 0; needle >= 0 && k < 2 * counts[needle]; k++) {
      const layer = Math.ceil((spans[STRIDE * needle + k] - base) / pitch);
      if (changes.at(-1) === layer) changes.pop();
      else changes.push(layer);
    }
    return changes;
  };
  const endNear = (needle: number, z: number, kind: number, within: number): number => {
    for (let k = kind; needle >= 0 && k < 2 * counts[needle]; k += 2)
      if (Math.abs(spans[STRIDE * needle + k] - z) <= within) return spans[STRIDE * needle + k];
    return Number.NaN;
  };

  /** The cell has the needles from (i, j) to (i + 1, j + 1) at its corners. */
  function placeOf(i: number, j: number, layer: number): Vec3 {
    const needles = [needleAt(i, j), needleAt(i + 1, j), needleAt(i + 1, j + 1), needleAt(i, j + 1)];
    const [x, y, z] = [
      dexels.startX[0] + (i + 0.5) * pitch,
      dexels.startY[0] + (j + 0.5) * pitch,
      heightOf(layer + 0.5),
    ];
    for (const kind of [1, 0]) {
      const sum = needles.reduce((total, needle) => total + endNear(needle, z, kind, 2 * pitch), 0);
      if (!Number.isNaN(sum)) return [x, y, sum / 4];
    }
    const ends = needles
      .flatMap((needle) => [0, 1].map((kind) => endNear(needle, z, kind, pitch / 2)))
      .filter(Number.isFinite);
    const crossed = [0, 1, 2, 3].map(
      (side) =>
        [layer, layer + 1].filter((own) => isSolid(needles[side], own) !== isSolid(needles[(side + 1) % 4], own))
          .length,
    );
    const scale = pitch / 2 / (crossed[0] + crossed[1] + crossed[2] + crossed[3] || 1);
    return [
      x + scale * (crossed[1] - crossed[3]),
      y + scale * (crossed[2] - crossed[0]),
      ends.length > 0 ? ends.reduce((a, b) => a + b) / ends.length : z,
    ];
  }

  const [positions, triangles]: number[][] = [[], []];
  const known = new Map<number, number>();
  function vertex(i: number, j: number, layer: number): number {
    const key = ((j + 1) * (columns + 1) + i + 1) * layers + layer;
    let found = known.get(key);
    if (found !== undefined) return found;
    const place = outOfAxes(dexels.axes, placeOf(i, j, layer));
    // On a slope, cells above each other fall on one point.
    found = [key - 1, key + 1, key - 2, key + 2]
      .map((other) => known.get(other))
      .find((other) => other !== undefined && place.every((value, k) => value === positions[3 * other + k]));
    found ??= positions.push(...place) / 3 - 1;
    known.set(key, found);
    return found;
  }
  function quad(forward: boolean, a: number, b: number, c: number, d: number): void {
    if (a !== b && b !== c && c !== a) triangles.push(a, forward ? b : c, forward ? c : b);
    if (a !== c && c !== d && d !== a) triangles.push(a, forward ? c : d, forward ? d : c);
  }
  /** Calls `wall` at each layer where just one of two needles is solid, with true if it is the first. */
  function differences(first: number[], second: number[], wall: (layer: number, firstIsSolid: boolean) => void): void {
    const all = [...first, ...second].sort((a, b) => a - b);
    for (let k = 0; k < all.length; k += 2) {
      for (let layer = all[k]; layer < all[k + 1]; layer++)
        wall(layer, first.filter((own) => own <= layer).length % 2 === 1);
    }
  }

  for (let j = -1; j < rows; j++) {
    for (let i = -1; i < columns; i++) {
      const own = changesOf(needleAt(i, j));
      own.forEach((above, n) => {
        const k = above - 1;
        quad(n % 2 === 1, vertex(i - 1, j - 1, k), vertex(i, j - 1, k), vertex(i, j, k), vertex(i - 1, j, k));
      });
      differences(own, changesOf(needleAt(i + 1, j)), (k, outward) =>
        quad(outward, vertex(i, j - 1, k - 1), vertex(i, j, k - 1), vertex(i, j, k), vertex(i, j - 1, k)),
      );
      differences(own, changesOf(needleAt(i, j + 1)), (k, outward) =>
        quad(outward, vertex(i - 1, j, k - 1), vertex(i - 1, j, k), vertex(i, j, k), vertex(i, j, k - 1)),
      );
    }
  }
  return { positions: new Float32Array(positions), triangles: new Uint32Array(triangles) };
}
