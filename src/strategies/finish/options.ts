// The choices of three-axis finishing. The panel imports them, so this file imports nothing.

export const FINISH_NAMES = ["scallop", "parallel", "isoparametric", "waterline"] as const;
export type FinishName = (typeof FINISH_NAMES)[number];

export const SWEEPS = ["zigzag", "one-way", "downhill"] as const;
export type Sweep = (typeof SWEEPS)[number];
