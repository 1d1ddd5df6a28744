import type { Machine } from "../machine/machine.js";
import type { Speeds } from "../path/toolpath.js";
import type { Tool } from "../tool/tool.js";

interface Material {
  name: string;
  /** m/min. */
  cuttingSpeed: number;
  /** Feed per tooth, as a share of the tool's diameter. */
  chipLoad: number;
}

/** Cautious, typical values for finishing with a carbide tool. They are starting points, not measurements. */
export const MATERIALS = {
  aluminium: { name: "Aluminium", cuttingSpeed: 300, chipLoad: 0.007 },
  brass: { name: "Brass", cuttingSpeed: 180, chipLoad: 0.006 },
  steel: { name: "Mild steel", cuttingSpeed: 120, chipLoad: 0.005 },
  "tool-steel": { name: "Tool steel", cuttingSpeed: 80, chipLoad: 0.004 },
  stainless: { name: "Stainless steel", cuttingSpeed: 70, chipLoad: 0.004 },
  titanium: { name: "Titanium", cuttingSpeed: 50, chipLoad: 0.004 },
  plastic: { name: "Plastic", cuttingSpeed: 250, chipLoad: 0.01 },
  wood: { name: "Wood", cuttingSpeed: 400, chipLoad: 0.012 },
} as const satisfies Record<string, Material>;

export type MaterialName = keyof typeof MATERIALS;

const PLUNGE_SHARE = 0.5;

/** `chosen` holds what the user set, in turns/s and mm/s. A feed left open keeps the chip load at that speed. */
export function speedsFor(material: Material, tool: Tool, machine: Machine, chosen: Partial<Speeds> = {}): Speeds {
  const turnsPerMinute = (1000 * material.cuttingSpeed) / (Math.PI * tool.diameter);
  const spindle = chosen.spindle ?? Math.min(machine.maxSpindleSpeed, (10 * Math.round(turnsPerMinute / 10)) / 60);
  const perMinute = Math.max(1, Math.round(60 * spindle * tool.teeth * material.chipLoad * tool.diameter));
  const feed = chosen.feed ?? Math.min(machine.maxFeed, perMinute / 60);
  return { spindle, feed, plungeFeed: PLUNGE_SHARE * feed };
}
