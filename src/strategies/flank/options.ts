// The choices of flank milling. The panel imports them, so this file imports nothing.

/** The positionings of Senatore 2007 in her order, then Copeau's own. */
export const METHOD_NAMES = [
  "software",
  "standard",
  "liu",
  "stute",
  "menzel",
  "chiou",
  "three-point",
  "improved",
  "centred",
  "balanced",
  "offset-improved",
  "offset-centred",
  "least-squares",
  "minimax",
  "optimal",
] as const;
export type MethodName = (typeof METHOD_NAMES)[number];

export const FITS = ["balanced", "no-gouge", "rails"] as const;
export type Fit = (typeof FITS)[number];

export const MAX_PASSES = 30;
