import { finishing } from "./finish/finish.js";
import { flank } from "./flank/flank.js";
import { contour } from "./rough/contour.js";
import { rough } from "./rough/rough.js";
import type { Strategy } from "./strategy.js";

export const STRATEGIES = {
  flank,
  scallop: finishing("scallop"),
  parallel: finishing("parallel"),
  isoparametric: finishing("isoparametric"),
  waterline: finishing("waterline"),
  rough,
  contour,
} as const satisfies Record<string, Strategy>;

export type StrategyName = keyof typeof STRATEGIES;
