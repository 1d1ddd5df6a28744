import { type MethodName } from "../options.js";
import type { Positioning } from "../positioning.js";
import { chiou, leastSquares, minimax } from "./corrected.js";
import { balanced, centred, improved, menzel } from "./improved.js";
import { positioningOf } from "./method.js";
import { liu, offsetCentred, offsetImproved, stute, threePoint } from "./offset.js";
import { software, standard } from "./parallel.js";

/** The positionings of Senatore 2007, which place the cutter on each ruling by itself. */
export const POSITIONINGS: Record<Exclude<MethodName, "optimal">, Positioning> = {
  software: positioningOf(software),
  standard: positioningOf(standard),
  liu: positioningOf(liu),
  stute: positioningOf(stute),
  menzel: positioningOf(menzel),
  "three-point": positioningOf(threePoint),
  chiou: positioningOf(chiou),
  improved: positioningOf(improved),
  centred: positioningOf(centred),
  balanced: positioningOf(balanced),
  "offset-improved": positioningOf(offsetImproved),
  "offset-centred": positioningOf(offsetCentred),
  "least-squares": positioningOf(leastSquares),
  minimax: positioningOf(minimax),
};
