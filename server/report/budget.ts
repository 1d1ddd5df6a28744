// The error budget in words, the same in the terminal, the panel and the report.

import { type ErrorRange, LAYER_NAMES, type LayerName, type OperationReport } from "../../src/job/report.js";
import type { Operation } from "../../src/job/schema.js";
import { microns } from "./palette.js";
import { formatShare, formatTime } from "./verdict.js";

export interface BudgetNotes {
  sentence: string;
  /** A range is left out where the layer is unknown. */
  rows: { name: LayerName | "total"; range?: ErrorRange; note: string }[];
  /** A change of the operation that lessens the largest cause, with its flag. */
  remedy?: { label: string; flag: string; change: Partial<Operation> };
  notes: string[];
}

const CAUSES: Record<LayerName, string> = {
  toolpath: "the toolpath itself",
  interpolation: "the rounding of corners",
  servo: "the lag of the axes",
  machine: "the machine's geometry",
  deflection: "the bending of the tool",
};

const TO_KNOW: Partial<Record<LayerName, string>> = {
  servo: "choose a machine that has its loops",
  machine: "calibrate the machine",
  deflection: "choose the material",
};

const sizeOf = ({ gouge, left }: ErrorRange): number => Math.max(gouge, left);
export const describeRange = ({ gouge, left }: ErrorRange): string =>
  `${microns(gouge)} µm too deep, ${microns(left)} µm left`;
const halved = (value: number, least: number): number => Math.max(least, Number((value / 2).toPrecision(2)));

function halvedFeed(report: OperationReport): BudgetNotes["remedy"] {
  const feed = halved(report.feed, 1);
  return { label: "Halve the feed", flag: `--feed ${feed}`, change: { feed } };
}

function remedyFor(report: OperationReport, operation: Operation): BudgetNotes["remedy"] {
  const { largest, compensated } = report.budget;
  if (largest === "toolpath") {
    if (["rough", "pocket5", "contour"].includes(report.strategy)) return undefined;
    const [formTolerance, scallop] = [
      halved(report.error.left + report.error.gouge, 0.001),
      halved(operation.scallop, 0.0005),
    ];
    if (report.strategy !== "flank")
      return scallop < operation.scallop
        ? { label: "Halve the scallop", flag: `--scallop ${scallop}`, change: { scallop } }
        : undefined;
    return sizeOf(report.error) > 2 * operation.tolerance && formTolerance < operation.formTolerance
      ? {
          label: "Add passes",
          flag: `--passes auto --form-tolerance ${formTolerance}`,
          change: { formTolerance, passes: "auto" },
        }
      : undefined;
  }
  if (largest === "interpolation") {
    const rounding = halved(operation.rounding ?? operation.tolerance / 2, 0);
    return { label: "Round corners less", flag: `--rounding ${rounding}`, change: { rounding } };
  }
  if (operation.compensate?.includes(largest) || operation.direct)
    return largest === "machine" && compensated.length === 0 ? undefined : halvedFeed(report);
  const compensate = [...(operation.compensate ?? []), largest];
  return {
    label: `Compensate ${largest === "deflection" ? "" : "the "}${largest}`,
    flag: `--compensate ${compensate.join()}`,
    change: { compensate },
  };
}

function notesOf({ cutting, servo, feedMarks }: OperationReport): string[] {
  const notes: string[] = [];
  if (cutting)
    notes.push(
      `The force peaks at ${Math.round(cutting.force)} N, and the spindle needs up to ${Math.round(cutting.power)} W.`,
    );
  if (cutting && cutting.waves >= 5e-4)
    notes.push(
      `From tooth to tooth the force swings, and leaves waves of ±${microns(cutting.waves)} µm that no correction removes. The total includes them.`,
    );
  if (servo) {
    const [before, after] = [servo.before, servo.after].map(({ mean }) => Number((1000 * mean).toPrecision(2)));
    const means = servo.remedy === "gains" ? "The schedule, against the best fixed gains," : "Pre-compensation";
    notes.push(
      `${means} takes the mean contour error from ${before} to ${after} µm, in ${formatTime(servo.seconds)}. It holds for the set-points, not for the G-code.`,
    );
  }
  if (feedMarks && feedMarks.share >= 0.002)
    notes.push(
      `The feed drops by over half on ${formatShare(feedMarks.share)} of the cut, which may mark the surface.`,
    );
  return notes;
}

/** `operation` is left out for a program from elsewhere. */
export function budgetNotes(report: OperationReport, operation?: Operation): BudgetNotes {
  const { layers, budget } = report;
  const known = LAYER_NAMES.length - budget.unknown.length;
  const [size, waves] = [sizeOf(layers[budget.largest] as ErrorRange), report.cutting?.waves ?? 0];
  // Waves are no layer, but they count in the total, and may be most of it.
  const cause = waves > size ? "the swing of the cutting force" : CAUSES[budget.largest];
  const rows = LAYER_NAMES.map((name) => {
    const note = layers[name]
      ? [budget.compensated.includes(name) && "compensated", budget.basis[name] && `from ${budget.basis[name]}`]
          .filter(Boolean)
          .join("; ")
      : `unknown${operation && TO_KNOW[name] ? `: ${TO_KNOW[name]}` : ""}`;
    return { name, range: layers[name], note };
  });
  const scope =
    budget.unknown.length > 0
      ? `Of the ${known} known ${known === 1 ? "cause" : "causes"}, the largest`
      : "The largest cause";
  return {
    sentence: `${scope} is ${cause}, at ${microns(Math.max(size, waves))} µm. In all: up to ${describeRange(budget.total)}.`,
    rows: [...rows, { name: "total", range: budget.total, note: budget.unknown.length > 0 ? "of what is known" : "" }],
    remedy: operation && (waves > size ? halvedFeed(report) : remedyFor(report, operation)),
    notes: notesOf(report),
  };
}
