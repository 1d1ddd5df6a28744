import { MACHINES } from "../machine/machine.js";
import { setupFor } from "../machine/setup.js";
import { unit } from "../math/vec3.js";
import { writeApt } from "../nc/apt.js";
import { POSTS } from "../nc/posts.js";
import type { Program } from "../nc/program.js";
import { isExportable } from "../verify/problem.js";
import type { JobResult } from "./outcome.js";
import { holdingNotes } from "./report.js";

export interface Programs {
  apt?: string;
  /** Missing when the machine cannot run the path at all. */
  gcode?: string;
}

/** Writes the programs of a result. One that is unsafe, empty or out of tolerance gives none, unless forced. */
export function writePrograms({ job, report, operations }: JobResult, { force = false } = {}): Programs {
  const cutting = operations.flatMap(({ motion }, index) => {
    const { name, toolNumber } = report.operations[index];
    return motion.path.kinds.length > 0 ? { name, toolNumber, motion, tolerance: job.operations[index].tolerance } : [];
  });
  if (cutting.length === 0 || !(force || isExportable(report.status))) return {};
  const program: Program = {
    name: report.part,
    machine: MACHINES[report.machine],
    setup: setupFor(unit(job.up), job.origin),
    warnings: [
      ...report.problems
        .filter(({ status }) => !isExportable(status))
        .map(({ message }) => `EXPORTED BY OVERRIDE. ${message}`),
      ...holdingNotes(report),
    ],
    stock: report.stock,
    operations: cutting,
  };
  return {
    apt: writeApt(program),
    gcode: cutting.every(({ motion }) => motion.joints) ? POSTS[job.post].write(program) : undefined,
  };
}
