// The links after the control: tool, machine and axes. Each gives a layer, and may have its error mirrored into the program.

import type { Cut } from "../cutting/stock/engager.js";
import { correctGeometry } from "../machine/errors/correction.js";
import { hasGeometry } from "../machine/errors/geometry.js";
import { timeTrack } from "../machine/feed/timing.js";
import { gatherTiming, trackOf } from "../machine/interpolation.js";
import { firstLeaning, type Motion, type Mounting } from "../machine/motion.js";
import { hasServo } from "../machine/servo/drives.js";
import type { ServoRemedy } from "../machine/servo/options.js";
import { InputError } from "../math/errors.js";
import { indexOfValue, valueAtIndex } from "../math/tables.js";
import { type Layer, layerOf, probesOf, touchesOf } from "../verify/layer.js";
import type { Problem } from "../verify/problem.js";
import type { Target } from "../verify/target.js";
import type { Verification } from "../verify/verify.js";
import { type Before, bend, cutOf, type Loads } from "./bending.js";
import type { Compensable } from "./cutting-schema.js";
import { follow, type ServoGain } from "./following.js";
import { fitted, type Machining, motionFor } from "./machining.js";
import { machineFor } from "./mounting.js";
import type { Job, Operation } from "./schema.js";

export interface Chain {
  layers: Partial<Record<Compensable, Layer>>;
  /** In words: what each layer rests on. */
  bases: Partial<Record<Compensable, string>>;
  compensated: Compensable[];
  /** If the program is corrected: what is run, and the planned place of each of its poses. */
  run?: { motion: Motion; timing: Machining["timing"]; places: Float64Array };
  cutting?: { cut: Cut; loads: Loads };
  servo?: ServoGain;
  /** Their moves are those of the planned motion. */
  problems: Problem[];
}

export const NO_CHAIN: Chain = { layers: {}, bases: {}, compensated: [], problems: [] };

const remedyOf = ({ compensate, servoBy }: Operation): ServoRemedy | undefined =>
  compensate?.includes("servo") ? servoBy : undefined;

/** A machine that Copeau has picked says nothing of the user's axes. */
const knowsServo = (job: Job): boolean => job.machine !== "auto" && hasServo(machineFor(job, false));

/** Refuses a correction, or a flexible wall, that the job has not the data for. */
export function checkCompensation(job: Job, { compensate = [], direct, workpiece }: Operation): void {
  if (workpiece?.thickness && !job.material)
    throw new InputError("A wall's stiffness comes from its material. Choose the material.");
  if (compensate.includes("deflection") && !job.material && !job.coefficients)
    throw new InputError(
      "Deflection is corrected from the cutting forces. Choose the material, or give its coefficients.",
    );
  if (compensate.includes("machine") && !hasGeometry(machineFor(job, false).file.errors))
    throw new InputError(
      'The machine has no known errors to correct. Measure them with "copeau calibrate", or write them in its file.',
    );
  if (compensate.includes("servo") && !knowsServo(job))
    throw new InputError(
      "The servo is corrected from its loops. Choose a preset machine, or one whose file gives them for every axis.",
    );
  if (direct && compensate.some((layer) => layer !== "servo"))
    throw new InputError(
      "Direct set-points lie on the faces, so they cannot be moved off them. Compensate only the servo, or turn direct off.",
    );
}

export interface Planned {
  job: Job;
  operation: Operation;
  target: Target;
  motion: Motion;
  machining: Machining;
  verified: Verification;
}

/** `places` of a list whose entries stand for entries of another, which stand for `origins`. */
const through = (origins: Float64Array | undefined, places: Float64Array): Float64Array =>
  origins ? places.map((place) => valueAtIndex(origins, place)) : places;

export function runChain(
  { job, operation, target, motion, machining, verified }: Planned,
  mounting: Mounting,
  before: Before,
): Chain {
  const { machine, setup } = mounting;
  const { path } = motion;
  const { errors, axes } = machine.file;
  const cutting = cutOf(job, operation, target, { path, durations: machining.timing.durations }, before);
  if (!motion.joints || path.kinds.length < 2 || !(cutting || errors || knowsServo(job))) return NO_CHAIN;
  const probes = probesOf(target, path, verified);
  const touches = touchesOf(path, verified, probes);
  const layerFrom = (misses?: readonly number[]): Layer | undefined => {
    const changes = new Float32Array(probes.points.length);
    misses?.forEach((miss, n) => (changes[touches[n].probe] = miss));
    return misses && layerOf(verified, changes);
  };

  const mayTilt =
    target.contact === "side" &&
    firstLeaning(path, setup.axes[2], target.tolerance) >= 0 &&
    machine.rotaries.length > 1;
  const bent = cutting && bend(target, cutting.cut, touches, operation, mayTilt);
  let [run, places]: [Motion, Float64Array | undefined] = [motion, undefined];
  if (bent?.corrected) {
    run = motionFor(bent.corrected.path, mounting, job, target);
    const { ends } = run;
    places = through(
      bent.corrected.places,
      Float64Array.from(run.seconds, (_, pose) => (ends ? indexOfValue(ends, pose) : pose)),
    );
  }
  const meanHeight = touches.reduce((sum, { height }) => sum + height / touches.length, 0);
  const shifted =
    operation.compensate?.includes("machine") && run.joints
      ? correctGeometry(run, mounting, target.contact === "tip" ? path.tool.cornerRadius : meanHeight)
      : undefined;
  if (shifted)
    [run, places] = [fitted(shifted.motion, machine, job, target.tolerance), through(places, shifted.places)];

  const [origins, remedy] = [places, remedyOf(operation)];
  const isNew = ({ code }: Problem): boolean =>
    ![...motion.problems, ...verified.problems].some((known) => known.code === code);
  const ofRun = origins ? run.problems.map((own) => ({ ...own, move: own.move && Math.ceil(origins[own.move]) })) : [];
  const problems = [...(bent?.problems ?? []), ...ofRun].filter(isNew);
  if (!run.joints) return { ...NO_CHAIN, problems };
  const following = follow(
    { motion: run, machining, shifts: shifted?.shifts, hasServo: knowsServo(job), remedy },
    mounting,
    origins ? touches.map((touch) => ({ ...touch, place: indexOfValue(origins, touch.place) })) : touches,
  );
  const track = origins && trackOf(run, machine, machining.rounding);
  const sources = [...new Set(axes.map(({ servo }) => servo?.source ?? "the machine's file"))];
  const applied = { deflection: bent?.corrected, machine: shifted, servo: remedy };
  return {
    layers: {
      servo: layerFrom(following.servo),
      machine: layerFrom(following.machine),
      deflection: layerFrom(bent?.misses),
    },
    bases: {
      servo: following.servo && sources.join(", "),
      machine: following.machine && (errors?.source ?? "the machine's file"),
      deflection: cutting?.basis,
    },
    compensated: (operation.compensate ?? []).filter((layer) => applied[layer]),
    run: track && {
      motion: run,
      timing: gatherTiming(timeTrack(track), track.moves, run.seconds.length),
      places: origins,
    },
    cutting: cutting && bent && { cut: cutting.cut, loads: bent.loads },
    servo: following.gain,
    problems,
  };
}
