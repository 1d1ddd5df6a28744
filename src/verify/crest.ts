import type { SurfacePoint } from "../geometry/face.js";
import type { Heights } from "./heights.js";

export interface Crest {
  /** No point of the triangle has more material than this, mm. */
  height: number;
  /** Where the crest is likely to be: a share of the side that starts at corner `side`; 0 if at a corner. */
  side: number;
  share: number;
}

const roots = new Float64Array(9);

/**
 * Bounds the material on a small triangle from the pieces that are lowest at its corners.
 * A piece leaves a parabolic groove, so the square root of the height above the groove's bottom is convex and
 * nearly linear. Its linear interpolant is then a tight upper bound, and the lower of two peaks on a side.
 * Under a flat end the groove has a straight side, and the height itself is interpolated.
 * `gouge` is a depth that no groove goes below, and `crest` about the height that matters.
 */
export function crestBound(
  corners: readonly (SurfacePoint & { piece: number; height: number })[],
  heights: Heights,
  gouge: number,
  crest: number,
): Crest {
  const isParabolic = heights.leavesParabola(corners[0].normal, corners[0].piece, crest);
  const root = (height: number): number => (isParabolic ? Math.sqrt(Math.max(0, height + gouge)) : height + gouge);
  let count = 0;
  for (let owner = 0; owner < 3; owner++) {
    const { piece } = corners[owner];
    if (!piece || (owner > 0 && corners[0].piece === piece) || (owner > 1 && corners[1].piece === piece)) continue;
    for (let k = 0; k < 3; k++) {
      const height = corners[k].piece === piece ? corners[k].height : heights.above(piece, corners[k], Infinity);
      roots[3 * count + k] = root(Math.min(height, 1e6));
    }
    count++;
  }
  let best: Crest = { height: root(heights.ceiling), side: 0, share: 0 };
  for (let first = 0; first < 3 * count; first += 3) {
    for (let second = count > 1 ? first + 3 : first; second < 3 * count; second += 3) {
      const pair = pairPeak(first, second, isParabolic);
      if (pair.height < best.height) best = pair;
    }
  }
  best.height = (isParabolic ? best.height * best.height : best.height) - gouge;
  return best;
}

/** The highest point of the lower of two linear functions, given by their rows in `roots`. */
function pairPeak(first: number, second: number, isParabolic: boolean): Crest {
  const peak: Crest = { height: 0, side: 0, share: 0 };
  for (let side = 0; side < 3; side++) {
    const end = (side + 1) % 3;
    const gapAtStart = roots[first + side] - roots[second + side];
    const gapAtEnd = roots[first + end] - roots[second + end];
    const corner = Math.min(roots[first + side], roots[second + side]);
    if (corner > peak.height) {
      peak.height = corner;
      peak.share = 0;
    }
    if (gapAtStart * gapAtEnd >= 0) continue;
    const crossing =
      roots[first + side] + (gapAtStart / (gapAtStart - gapAtEnd)) * (roots[first + end] - roots[first + side]);
    if (crossing <= peak.height) continue;
    // Two like parabolas differ by a linear function, which places their crest better than the roots do.
    const riseAtStart = gapAtStart * (isParabolic ? roots[first + side] + roots[second + side] : 1);
    const riseAtEnd = gapAtEnd * (isParabolic ? roots[first + end] + roots[second + end] : 1);
    peak.height = crossing;
    peak.side = side;
    peak.share = riseAtStart / (riseAtStart - riseAtEnd);
  }
  return peak;
}
