// A machine as its file gives it, and as the engine uses it.

import { scale, sub, toRadians, unit, type Vec3 } from "../math/vec3.js";

export const AXIS_NAMES = ["X", "Y", "Z", "A", "B", "C"] as const;
export type AxisName = (typeof AXIS_NAMES)[number];

/** What moves an axis, in kg and N, or for a rotary axis in kg·m² and N·m; per second, and per m/s or rad/s. */
export interface DriveFile {
  inertia: number;
  friction: number;
  damping: number;
  /** The load that it holds against gravity: for a rotary axis, at 90°. */
  weight: number;
  maxForce?: number;
  maxForceRate?: number;
}

/** The loops of an axis. Gains are per second, times in s, and feed-forwards are shares of the full one. */
export interface ServoFile {
  /** Where these figures come from. */
  source?: string;
  gain: number;
  feedForward: number;
  /** The velocity loop's proportional gain over the inertia: about its bandwidth. */
  velocityGain: number;
  integralTime: number;
  /** The time constant of the closed current loop. */
  currentTime: number;
  accelerationFeedForward: number;
  frictionFeedForward: number;
}

/** A mode of the structure, driven by the acceleration of one axis. */
export interface ModeFile {
  axis: AxisName;
  /** The tool gives against this, along the machine's axes, by `sag` µm for each m/s² or °/s². */
  direction: Vec3;
  sag: number;
  /** Hz, and a share of critical. */
  frequency: number;
  damping: number;
}

/** By their ISO 230 names, in µm and µrad. Those of motion are rows of a position and an error. */
export interface ErrorsFile {
  source?: string;
  location?: Record<string, number>;
  motion?: Record<string, (readonly [number, number])[]>;
  modes?: ModeFile[];
}

/** In mm or degrees. Velocity is per minute; acceleration and jerk are per second. */
export interface AxisFile {
  name: AxisName;
  /** Of a rotary axis. */
  carries?: "table" | "head";
  direction?: Vec3;
  pivot?: Vec3;
  wraps?: boolean;
  reversed?: boolean;
  /** Its two ends; or, for a linear axis, the length alone. */
  travel?: number | readonly [number, number];
  velocity: number;
  acceleration: number;
  jerk: number;
  drive?: DriveFile;
  servo?: ServoFile;
}

export const CODE_NAMES = [
  "header",
  "footer",
  "retract",
  "toolChange",
  "workOffset",
  "smoothingOn",
  "smoothingOff",
  "coolantOn",
  "coolantOff",
  "unlock",
  "tcpOn",
  "tcpOff",
] as const;
export type CodeName = (typeof CODE_NAMES)[number];

export interface MachineFile {
  version: 1;
  name: string;
  /** Rotary axes of one kind are listed from the frame outwards: each carries the next. */
  axes: AxisFile[];
  /** mm/min and rpm. */
  maxFeed: number;
  maxSpindle: number;
  /** s. */
  period: number;
  toolChangeTime: number;
  /** How far the control rounds corners where a program does not say, mm. */
  rounding: number;
  /** True if G0 runs on a line, on a control where that is a setting. */
  straightRapids?: boolean;
  programNumber?: number;
  codes?: Partial<Record<CodeName, string>>;
  errors?: ErrorsFile;
}

/** Limits in mm or radians, and seconds. The loads are divided by the inertia, so they read as accelerations. */
export interface Axis {
  name: AxisName;
  /** As the program counts them. */
  travel?: readonly [number, number];
  stroke?: number;
  velocity: number;
  acceleration: number;
  jerk: number;
  /** Both are 0 unless the limits are those of the drive. */
  damping: number;
  weight: number;
  /** −1 if a linear axis counts the other way. */
  sign: number;
  wraps: boolean;
}

/** A positive angle turns the table or the head right-handed about `direction`. */
export interface Rotary {
  /** Its place among the joints. */
  joint: number;
  onTable: boolean;
  direction: Vec3;
  /** With all axes at zero: from the work zero for a table, from the spindle's nose for a head. */
  pivot: Vec3;
}

export interface Machine {
  file: MachineFile;
  /** X, Y, Z, and then the rotary axes in the order of their names. This is the order of the joints. */
  axes: Axis[];
  /** In the order of the chain, from the part to the tool. */
  rotaries: Rotary[];
  /** mm/s and turns/s. */
  maxFeed: number;
  maxSpindleSpeed: number;
  /** True if the drives' forces limit the axes, instead of the control's settings. */
  byTorque: boolean;
  /** The work zero, from the table's. */
  place: Vec3;
}

export const isRotary = (name: AxisName): boolean => name < "X";
const USUAL_DIRECTIONS: Record<string, Vec3> = { A: [1, 0, 0], B: [0, 1, 0], C: [0, 0, 1] };

/** Without a limit of its own, a drive has the one that matches the control's (Lavernhe 2018, eq. 3.15 and 3.16). */
export function driveLimits(axis: AxisFile): Pick<Axis, "acceleration" | "jerk" | "damping" | "weight"> | undefined {
  if (!axis.drive) return undefined;
  const { inertia, friction, damping, weight, maxForce, maxForceRate } = axis.drive;
  const [perUnit, perForce] = isRotary(axis.name) ? [toRadians(1), 1 / inertia] : [1, 1000 / inertia];
  return {
    // Dry friction changes sign with the motion. Counting it both ways keeps the limit continuous.
    acceleration: (maxForce ? perForce * maxForce : perUnit * axis.acceleration) - perForce * friction,
    jerk: maxForceRate ? perForce * maxForceRate : perUnit * axis.jerk,
    damping: damping / inertia,
    weight: perForce * weight,
  };
}

/** `place` is where the work zero sits, from the table's own zero, with the rotary axes at zero. */
export function resolveMachine(file: MachineFile, place: Vec3 = [0, 0, 0], byTorque = false): Machine {
  const sorted = AXIS_NAMES.flatMap((name) => file.axes.filter((axis) => axis.name === name));
  const axes = sorted.map((axis, joint): Axis => {
    const { name, travel } = axis;
    const perUnit = isRotary(name) ? toRadians(1) : 1;
    const sign = axis.reversed && !isRotary(name) ? -1 : 1;
    const shift = isRotary(name) ? 0 : sign * place[joint];
    return {
      name,
      travel: typeof travel === "object" ? [perUnit * travel[0] - shift, perUnit * travel[1] - shift] : undefined,
      stroke: typeof travel === "number" ? travel : undefined,
      velocity: (perUnit * axis.velocity) / 60,
      acceleration: perUnit * axis.acceleration,
      jerk: perUnit * axis.jerk,
      damping: 0,
      weight: 0,
      sign,
      wraps: axis.wraps === true,
      ...(byTorque && driveLimits(axis)),
    };
  });
  const rotaries = file.axes
    .filter(({ name }) => isRotary(name))
    .map((axis): Rotary => {
      const { carries, pivot = [0, 0, 0] as const } = axis;
      const onTable = carries !== "head";
      return {
        joint: sorted.indexOf(axis),
        onTable,
        direction: scale(unit(axis.direction ?? USUAL_DIRECTIONS[axis.name]), axis.reversed ? -1 : 1),
        pivot: onTable ? sub(pivot, place) : pivot,
      };
    });
  return {
    file,
    axes,
    rotaries: [...rotaries.filter(({ onTable }) => onTable).reverse(), ...rotaries.filter(({ onTable }) => !onTable)],
    maxFeed: file.maxFeed / 60,
    maxSpindleSpeed: file.maxSpindle / 60,
    byTorque,
    place,
  };
}
