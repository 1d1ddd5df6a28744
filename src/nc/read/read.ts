import type { Setup } from "../../machine/setup.js";
import { decodeText } from "../../math/text.js";
import { readApt } from "./apt.js";
import { readIso } from "./iso.js";
import type { Reading } from "./recorder.js";

/** Tells APT from G-code by its content. `home` is a height of the machine's Z that is clear of everything. */
export function readProgram(bytes: Uint8Array, tolerance: number, setup: Setup, home: number): Reading {
  const text = decodeText(bytes);
  return /^[ \t]*(?:GOTO|FROM)[ \t]*\//im.test(text) ? readApt(text, tolerance) : readIso(text, tolerance, setup, home);
}
