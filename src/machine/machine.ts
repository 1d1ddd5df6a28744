import { toRadians } from "../math/vec3.js";

/** Speeds are in mm/s, turns/s and rad/s. The presets hold typical values, not measurements of any machine. */
export interface Machine {
  description: string;
  rapid: number;
  maxFeed: number;
  maxSpindleSpeed: number;
  /** A table that turns about Z (C, without end) on a cradle that tilts about X (A), where there is one. */
  table?: { maxTilt: number; speed: number };
}

const linear = { rapid: 20_000 / 60, maxFeed: 10_000 / 60, maxSpindleSpeed: 12_000 / 60 };

export const MACHINES = {
  "generic-3axis": { description: "Three axes", ...linear },
  "generic-ac": {
    description: "Five axes, table A-C",
    ...linear,
    table: { maxTilt: toRadians(120), speed: toRadians(90) },
  },
} as const satisfies Record<string, Machine>;

export type MachineName = keyof typeof MACHINES;
