// The fields of a job that describe its cutting: a law of one's own, a flexible workpiece, and what to compensate.

import { z } from "zod";
import { InputError } from "../math/errors.js";
import { quote } from "../math/text.js";
import { choice, quantity, reading } from "./fields.js";

/** An object, or the same as text such as `kt800,kr250`. `words` gives the word for each key. */
function spec<Shape extends z.ZodObject>(
  shape: Shape,
  words: Record<string, string>,
  example: string,
): z.ZodPreprocess<Shape> {
  const read = (input: string | z.input<Shape>): unknown => {
    if (typeof input !== "string") return input;
    const entries = input
      .toLowerCase()
      .replace(/\s/g, "")
      .split(",")
      .filter(Boolean)
      .map((entry) => {
        const [, word = "", value] = /^([a-z]+)=?([-+.\d].*)$/.exec(entry) ?? [];
        const key = Object.keys(words).find((own) => words[own] === word);
        if (key) return [key, value];
        throw new InputError(
          `${quote(entry)} is none of ${Object.values(words).join(", ")}. Write it like ${example}.`,
        );
      });
    const fields = Object.fromEntries(entries) as object;
    if (Object.keys(fields).length < entries.length) throw new InputError(`${quote(input)} gives a value twice.`);
    return fields;
  };
  return z.preprocess(reading(read), shape);
}

export const specText = (values: object | undefined, words: Record<string, string>): string =>
  Object.entries(values ?? {})
    .flatMap(([key, value]) => (value === undefined ? [] : `${words[key]}${String(value)}`))
    .join();

export const LAW_WORDS = {
  tangential: "kt",
  radial: "kr",
  axial: "ka",
  tangentialEdge: "kte",
  radialEdge: "kre",
  tangentialExponent: "pt",
  radialExponent: "pr",
};

const lawFields = z.strictObject({
  tangential: quantity("N/mm²", 1, 20_000),
  radial: quantity("N/mm²", 0, 20_000),
  axial: quantity("N/mm²", -20_000, 20_000).default(0),
  tangentialEdge: quantity("N/mm", 0, 1000).default(0),
  radialEdge: quantity("N/mm", 0, 1000).default(0),
  tangentialExponent: quantity("", 0.2, 1.5).default(1),
  radialExponent: quantity("", 0.2, 1.5).default(1),
});
export const lawSchema = spec(lawFields, LAW_WORDS, "kt800,kr250,kte10,kre10");

export const WORKPIECE_WORDS = {
  thickness: "t",
  height: "h",
  length: "l",
  frequency: "f",
  stiffness: "k",
  damping: "damping",
};

export const workpieceSchema = spec(
  z.strictObject({
    thickness: quantity("mm", 0.05, 200).optional(),
    height: quantity("mm", 1, 1000).optional(),
    length: quantity("mm", 1, 5000).optional(),
    frequency: quantity("Hz", 5, 50_000).optional(),
    stiffness: quantity("N/mm", 1, 1e7).optional(),
    damping: quantity("", 0.001, 0.5).default(0.02),
  }),
  WORKPIECE_WORDS,
  "t2,h30 for a wall, or f800,k500 for a mode",
).refine(
  ({ thickness, height, length, frequency, stiffness }) =>
    thickness || height || length ? thickness && height && !frequency && !stiffness : frequency && stiffness,
  "Give a wall's thickness and height, as in t2,h30; or a mode's frequency and stiffness, as in f800,k500.",
);

const COMPENSABLE = ["deflection", "machine", "servo"] as const;
export type Compensable = (typeof COMPENSABLE)[number];

export const compensateSchema = z
  .preprocess(
    (input: string | string[]) =>
      typeof input === "string" ? input.split(/[,\s]+/).filter((word) => !/^(none)?$/i.test(word)) : input,
    z.array(choice(COMPENSABLE)),
  )
  .transform((given) => COMPENSABLE.filter((layer) => given.includes(layer)));
