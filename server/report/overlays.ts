import type { Overlays } from "../../src/job/overlays.js";
import { spread } from "../../src/math/solvers.js";
import { clamp } from "../../src/math/vec3.js";
import { type Legend, UNREACHED_COLOUR } from "./palette.js";

export type OverlayName = "slope" | "isophotes" | "curvature" | "reach";

export interface Overlay {
  legend: Legend;
  /** Its two ends and its unit. */
  captions: [low: string, unit: string, high: string];
  values: Float32Array;
  /** The place of each value on the legend. */
  shades: Float32Array;
}

const ISOPHOTE_BANDS = 18;

/** The ways to colour faces before any path is planned. */
export function overlayStyles({ slope, curvature, reach, toolRadius }: Overlays): Record<OverlayName, Overlay> {
  const legendOf = (gradient: Legend["gradient"], ticks: Legend["ticks"]): Legend => ({
    gradient,
    ticks,
    unreached: UNREACHED_COLOUR,
  });
  const bySlope = (gradient: Legend["gradient"]): Overlay => ({
    legend: legendOf(
      gradient,
      [15, 45, 75].map((degrees) => ({ position: degrees / 90, label: String(degrees) })),
    ),
    captions: ["Level", "°", "Upright"],
    values: slope,
    // Beyond upright, a face looks away from the spindle.
    shades: slope.map((degrees) => (degrees > 90.2 ? Number.NaN : degrees / 90)),
  });
  const stripes = spread(0, 1, ISOPHOTE_BANDS)
    .slice(1)
    .flatMap((end, band) =>
      [end - 1 / ISOPHOTE_BANDS, end].map(
        (position) => [clamp(position, 0, 1), band % 2 ? "#27527d" : "#f6f3e4"] as const,
      ),
    );
  const radius = Number(toolRadius.toPrecision(3));
  return {
    slope: bySlope([
      [0, "#f6f3e4"],
      [0.5, "#4ba3dd"],
      [1, "#2c2387"],
    ]),
    isophotes: bySlope(stripes),
    curvature: {
      legend: legendOf(
        [
          [0, "#a01a08"],
          [0.1, "#a01a08"],
          [0.1, "#f0a030"],
          [0.5, "#f6f3e4"],
          [0.9, "#4ba3dd"],
          [1, "#4ba3dd"],
        ],
        [
          { position: 0.1, label: `R${radius}` },
          { position: 0.5, label: "flat" },
          { position: 0.9, label: `R${radius}` },
        ],
      ),
      captions: ["Hollow", "mm", "Bulging"],
      values: curvature,
      shades: curvature.map((own) => clamp(0.5 + 0.4 * Math.sign(own) * Math.sqrt(Math.abs(own) * toolRadius), 0, 1)),
    },
    reach: {
      legend: legendOf(
        [
          [0, "#4ba3dd"],
          [1, "#4ba3dd"],
        ],
        [],
      ),
      captions: ["", `Reached by the end of the Ø${2 * radius} mm tool`, ""],
      values: reach,
      shades: reach.map((own) => own / 2),
    },
  };
}
