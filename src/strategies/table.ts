import { flank } from "./flank/flank.js";
import { scallop } from "./scallop/scallop.js";
import type { Strategy } from "./strategy.js";

export const STRATEGIES = { flank, scallop } as const satisfies Record<string, Strategy>;

export type StrategyName = keyof typeof STRATEGIES;
