import type { ErrorRange } from "../../src/job/report.js";
import { clamp } from "../../src/math/vec3.js";

/** The tolerance band runs from here to 1 minus this on the legend. Beyond it the colour jumps. */
const BAND_START = 0.14;

/** Orange against blue, and dark against light, which all common kinds of colour blindness tell apart. */
const GRADIENT: readonly (readonly [position: number, colour: string])[] = [
  [0, "#a01a08"],
  [BAND_START, "#a01a08"],
  [BAND_START, "#f0a030"],
  [0.5, "#f6f3e4"],
  [1 - BAND_START, "#4ba3dd"],
  [1 - BAND_START, "#2c2387"],
  [1, "#2c2387"],
];
export const UNREACHED_COLOUR = "#3d4046";

/** Where an error lies on the legend, from 0 to 1. NaN, for unreached, stays NaN. */
export function legendPosition(error: number, allowed: ErrorRange): number {
  return clamp(0.5 + ((0.5 - BAND_START) * error) / (error < 0 ? allowed.gouge : allowed.left), 0, 1);
}

export const microns = (mm: number): string => String(Number((1000 * mm).toFixed(Math.abs(mm) < 0.0995 ? 1 : 0)));

export interface Legend {
  gradient: typeof GRADIENT;
  unreached: string;
  /** Labels are in µm. */
  ticks: { position: number; label: string }[];
}

export function legendFor(allowed: ErrorRange): Legend {
  const ticks = [
    { position: BAND_START, label: `−${microns(allowed.gouge)}` },
    { position: 0.5, label: "0" },
    { position: 1 - BAND_START, label: `+${microns(allowed.left)}` },
  ];
  return { gradient: GRADIENT, unreached: UNREACHED_COLOUR, ticks };
}

export type Rgb = readonly [number, number, number];

export function rgbOf(colour: string): Rgb {
  const value = Number.parseInt(colour.slice(1), 16);
  return [value >> 16, (value >> 8) & 255, value & 255];
}

const STOPS = GRADIENT.map(([position, colour]) => ({ position, rgb: rgbOf(colour) }));

export function colourAt(position: number): Rgb {
  const index = STOPS.findIndex((stop) => stop.position >= Math.min(1, position));
  const [before, after] = [STOPS[Math.max(0, index - 1)], STOPS[index]];
  const share = (position - before.position) / (after.position - before.position || 1);
  const mix = (k: number): number => before.rgb[k] + share * (after.rgb[k] - before.rgb[k]);
  return [mix(0), mix(1), mix(2)];
}
