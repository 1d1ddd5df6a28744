// The machine file, which a job names or holds.

import { z } from "zod";
import {
  AXIS_NAMES,
  type AxisFile,
  CODE_NAMES,
  driveLimits,
  isRotary,
  type MachineFile,
  resolveMachine,
} from "../machine/machine.js";
import { MACHINES, type MachineName } from "../machine/presets.js";
import { InputError } from "../math/errors.js";
import { quote } from "../math/text.js";
import { cross, length } from "../math/vec3.js";
import { checkErrors, errorsSchema, servoSchema } from "./errors-schema.js";
import { choice, direction, point, quantity, reading, versionField } from "./fields.js";

const MACHINE_VERSION = 1;
export const MACHINE_NAMES = Object.keys(MACHINES) as MachineName[];
/** Degrees each way. An axis that turns further is endless. */
const MOST_TURN = 1440;
const PLACEHOLDERS = ["tool", "rpm", "rounding", "angle", "workOffset"];

const positive = quantity("", 0.001, 1e8);
const load = quantity("", 0, 1e7).default(0);

const driveSchema = z.strictObject({
  inertia: positive.describe("kg, or kg·m²"),
  friction: load.describe("Dry friction: N, or N·m"),
  damping: load.describe("N per m/s, or N·m per rad/s"),
  weight: load.describe("Held against gravity: N, or N·m at 90°"),
  maxForce: positive.optional().describe("N, or N·m"),
  maxForceRate: positive.optional().describe("N/s, or N·m/s"),
});

function checkAxis(axis: AxisFile): AxisFile {
  const { name, travel } = axis;
  const stray = (["carries", "direction", "pivot", "wraps"] as const).find((key) => axis[key] !== undefined);
  if (!isRotary(name) && stray) throw new InputError(`${name} is a linear axis, so it takes no "${stray}".`);
  if (isRotary(name) && !axis.carries) throw new InputError(`Say what ${name} carries: "table" or "head".`);
  if (isRotary(name) && typeof travel === "number")
    throw new InputError(`Give both ends of the travel of ${name}, or none if it is endless.`);
  if (typeof travel === "object") {
    if (travel[0] >= travel[1]) throw new InputError(`Give the lower end of the travel of ${name} first.`);
    if (isRotary(name) && Math.max(-travel[0], travel[1]) > MOST_TURN)
      throw new InputError(`${name} turns over ${MOST_TURN}°. Leave its travel out, as for an endless axis.`);
    if (axis.wraps) throw new InputError(`${name} has ends, so it cannot wrap round.`);
  }
  const limits = driveLimits(axis);
  const velocity = ((isRotary(name) ? Math.PI / 180 : 1) * axis.velocity) / 60;
  if (limits) {
    const { acceleration, jerk, damping, weight } = limits;
    const rate = damping * acceleration + (isRotary(name) ? weight * velocity : 0);
    if (weight + damping * velocity > 0.9 * acceleration || rate > 0.9 * jerk)
      throw new InputError(`The drive of ${name} is too weak for its own loads at full velocity. Check its figures.`);
  }
  return axis;
}

const end = quantity("", -1e5, 1e5);

const axisSchema = z
  .strictObject({
    name: choice(AXIS_NAMES),
    carries: choice(["table", "head"]).optional().describe("Of a rotary axis"),
    direction: direction.optional().describe("A positive angle turns right-handed about it; X for A, and so on"),
    pivot: point.optional().describe("A point on the axis, mm: from the table's zero, or from the spindle's nose"),
    wraps: z.boolean().optional().describe("The control counts 0° to 360° and takes the short way"),
    reversed: z.boolean().optional().describe("The axis counts the other way"),
    travel: z
      .union([z.tuple([end, end]), positive], { error: "Give its two ends, such as [-100, 100], or its length." })
      .optional(),
    velocity: positive.describe("mm/min, or degrees/min"),
    acceleration: positive.describe("mm/s², or degrees/s²"),
    jerk: positive.describe("mm/s³, or degrees/s³"),
    drive: driveSchema.optional(),
    servo: servoSchema.optional(),
  })
  .transform(reading(checkAxis));

const codeSchema = z
  .string()
  .max(2000)
  .transform(
    reading((given) => {
      const code = given.replace(/\r\n?/g, "\n").replaceAll("\t", " ");
      const [odd] = /[^\n -~]/u.exec(code) ?? [];
      if (odd) throw new InputError(`A control cannot read ${quote(odd)}. Write plain ASCII.`);
      const unknown = [...code.matchAll(/\{(\w*)\}/g)].find(([, name]) => !PLACEHOLDERS.includes(name));
      if (unknown) throw new InputError(`${unknown[0]} stands for nothing. Use {${PLACEHOLDERS.join("}, {")}}.`);
      return code;
    }),
  );

function checkChain(file: MachineFile): MachineFile {
  const names = file.axes.map(({ name }) => name);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice) throw new InputError(`Axis ${twice} is given twice.`);
  const missing = (["X", "Y", "Z"] as const).find((name) => !names.includes(name));
  if (missing) throw new InputError(`Axis ${missing} is missing.`);
  const turns = resolveMachine(file).rotaries.map((rotary) => rotary.direction);
  if (turns.length > 2) throw new InputError("A machine has at most two rotary axes.");
  if (turns.length > 0 && length(cross(turns[turns.length - 1], [0, 0, 1])) < 0.1)
    throw new InputError(
      "The rotary axis nearest to the tool lies along the spindle, so it cannot tilt it. List each axis before the one that it carries.",
    );
  if (turns.length > 1 && length(cross(turns[0], turns[1])) < 0.1)
    throw new InputError("The two rotary axes are parallel.");
  checkErrors(file);
  return file;
}

export const machineFileSchema = z
  .strictObject({
    $schema: z.string().optional(),
    version: versionField("machine", MACHINE_VERSION),
    name: z.string().trim().min(1, "Give the machine a name.").max(80),
    axes: z.array(axisSchema).max(6).describe("Each rotary axis before the one that it carries"),
    maxFeed: quantity("mm/min", 1, 1e6).default(10_000),
    maxSpindle: quantity("rpm", 10, 200_000).default(12_000),
    period: quantity("s", 0.0001, 0.1).default(0.001).describe("Between set-points, s"),
    toolChangeTime: quantity("s", 0, 3600).default(0),
    rounding: quantity("mm", 0, 5).default(0.01).describe("Of corners, where a program does not say; mm"),
    straightRapids: z.boolean().optional().describe("G0 runs on a line"),
    programNumber: quantity("", 1, 7999, true).optional(),
    codes: z.strictObject(Object.fromEntries(CODE_NAMES.map((name) => [name, codeSchema.optional()]))).optional(),
    errors: errorsSchema.optional(),
  })
  .transform(reading(checkChain));

const nameSchema = choice(["auto", ...MACHINE_NAMES]);

/** A plain union would only say that neither form fits, and not why. */
export const machineSchema = z.unknown().transform((input, context): "auto" | MachineName | MachineFile => {
  const read = (typeof input === "string" ? nameSchema : machineFileSchema).safeParse(input, { reportInput: true });
  for (const issue of read.error?.issues ?? []) context.issues.push(issue as z.core.$ZodRawIssue);
  return read.data ?? z.NEVER;
}) as z.ZodType<"auto" | MachineName | MachineFile, string | z.input<typeof machineFileSchema>>;
