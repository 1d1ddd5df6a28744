// LinuxCNC's tool table. It has diameters, but neither shapes nor a unit.

import { InputError } from "../../math/errors.js";
import { quote } from "../../math/text.js";
import type { Entry } from "./entry.js";

export interface TableOptions {
  /** Of the tools whose comment names none. */
  shape?: "flat" | "ball";
  inch?: boolean;
}

const OTHER_SHAPES =
  /drill|bohrer|\btap\b|ream|probe|chamfer|v-?bit|engrav|saw|thread|dovetail|taper|bull|corner|radius|torus|lathe|boring/i;

function shapeIn(comment: string): "flat" | "ball" | undefined {
  if (/\bball|kugel/i.test(comment)) return "ball";
  return /end ?mill|\bflat\b|schaftfr/i.test(comment) ? "flat" : undefined;
}

export function readToolTable(text: string, { shape: fallback, inch }: TableOptions): Entry[] {
  return text.split(/\r\n|\r|\n/).flatMap((line, index): Entry[] => {
    const [words, ...remarks] = line.split(";");
    if (words.trim() === "") return [];
    const valueOf = (letter: string): string | undefined =>
      new RegExp(`(?:^|\\s)${letter}\\s*([-+]?[\\d.]+)(?=\\s|$)`, "i").exec(words)?.[1];
    const [number, comment] = [valueOf("T"), remarks.join(";").trim().replace(/\s+/g, " ")];
    if (!number)
      throw new InputError(`Line ${index + 1} has no tool number, as in "T1 P1 D6 ;6 mm end mill". Check the file.`);
    const name = `T${number} ${comment}`.trim();
    const other = OTHER_SHAPES.exec(comment)?.[0];
    if (other)
      return [{ name, unsupported: `Its comment says ${quote(other)}, which a diameter alone cannot describe.` }];
    const shape = shapeIn(comment) ?? fallback;
    if (!shape)
      return [{ name, unsupported: "The table does not give its shape. Say which such tools are, flat or ball." }];
    return [{ name, spec: { shape, diameter: Math.abs(Number(valueOf("D") ?? 0)) * (inch ? 25.4 : 1) } }];
  });
}
