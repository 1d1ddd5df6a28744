import type { MethodName } from "../options.js";
import type { Positioning } from "../positioning.js";
import { chiou, leastSquares, minimax } from "./corrected.js";
import { balanced, centred, improved, menzel } from "./improved.js";
import { positioningOf, threeContacts } from "./method.js";
import { liu, offsetCentred, offsetImproved, stute, threePoint } from "./offset.js";
import { software, standard } from "./parallel.js";

/** The positionings of Senatore 2007, which place the cutter on each ruling by itself. */
export const POSITIONINGS: Record<Exclude<MethodName, "optimal">, Positioning> = {
  software: positioningOf(software),
  standard: positioningOf(standard),
  liu: positioningOf(liu),
  stute: positioningOf(stute),
  menzel: threeContacts(menzel),
  "three-point": threeContacts(threePoint),
  chiou: positioningOf(chiou),
  improved: threeContacts(improved),
  centred: threeContacts(centred),
  balanced: threeContacts(balanced),
  "offset-improved": threeContacts(offsetImproved),
  "offset-centred": threeContacts(offsetCentred),
  "least-squares": threeContacts(leastSquares),
  minimax: threeContacts(minimax),
};
