import { finishing } from "./finish/finish.js";
import { flank } from "./flank/flank.js";
import type { Strategy } from "./strategy.js";

export const STRATEGIES = {
  flank,
  scallop: finishing("scallop"),
  parallel: finishing("parallel"),
  isoparametric: finishing("isoparametric"),
  waterline: finishing("waterline"),
} as const satisfies Record<string, Strategy>;

export type StrategyName = keyof typeof STRATEGIES;
