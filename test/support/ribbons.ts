import { chainFaces } from "../../src/geometry/chain.js";
import type { Part } from "../../src/geometry/part.js";
import { findRulings, type RuledFace } from "../../src/geometry/ruled.js";

/** The first face, with the spindle on the side of +Z. */
export function ribbonOf(part: Part) {
  const [ribbon] = chainFaces(part, [findRulings(part.faces[0], [0, 0, 1]) as RuledFace]);
  return ribbon.rail(1, 0).point[2] > ribbon.rail(0, 0).point[2] ? ribbon : ribbon.turnedOver();
}
