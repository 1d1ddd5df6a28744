// The choices of roughing. The panel imports them, so this file imports nothing.

export const ROUGH_PATTERNS = ["offset", "zigzag"] as const;
export type RoughPattern = (typeof ROUGH_PATTERNS)[number];

export const ENTRIES = ["helix", "ramp"] as const;
export type Entry = (typeof ENTRIES)[number];

/** What roughing leaves for finishing, unless the user says otherwise, mm. */
export const USUAL_ALLOWANCE = 0.3;
