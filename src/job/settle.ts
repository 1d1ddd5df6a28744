// Writes into a job the choices that change its shape, so that the result says what was planned.

import type { Part } from "../geometry/part.js";
import { rounded } from "../math/text.js";
import type { Vec3 } from "../math/vec3.js";
import { areaReached, coarseMesh } from "../strategies/finish/estimate.js";
import { Slopes } from "../strategies/finish/set-up.js";
import { Tip } from "../strategies/finish/tip.js";
import { propose } from "../strategies/propose.js";
import { wallsAmong } from "../strategies/sort-faces.js";
import { resolveTool } from "../tool/spec.js";
import type { Memo } from "./memo.js";
import { inOperation, questionOf, selectFaces, settingsOf } from "./resolve.js";
import { furnish } from "./scene.js";
import { type Job, MAX_OPERATIONS, type Operation, type SetJob } from "./schema.js";

export const roundedDirection = ([x, y, z]: Vec3): Vec3 => [rounded(x, 6), rounded(y, 6), rounded(z, 6)];

/** The faces of all operations, each from the side that it is machined on. */
function slopesOf(part: Part, job: Job): Slopes {
  const faces = job.operations.flatMap((operation, index) =>
    inOperation(job, index, () => selectFaces(furnish(part, job), operation).faces),
  );
  return new Slopes(coarseMesh({ part, faces: [...new Map(faces.map((face) => [face.id, face])).values()] }));
}

/** `up: "auto"` becomes the direction that makes the largest slope least. */
export function settleUp(part: Part, job: Job): SetJob {
  return { ...job, up: job.up === "auto" ? roundedDirection(slopesOf(part, job).best("largest", [0, 0, 1])) : job.up };
}

/** An operation that leaves strategy and tool open becomes two, if some of its faces are better flank milled. */
export function sortOperation(part: Part, job: SetJob, operation: Operation): Operation[] {
  if (operation.strategy !== "auto" || operation.tool || operation.rest) return [operation];
  const question = questionOf(part, job, operation);
  const walls = wallsAmong(question);
  if (walls.length === 0) return [operation];
  const others = question.faces.filter((face) => !walls.includes(face));
  const rest = { ...question, faces: others };
  const { strategy, tool } = propose(rest, "auto", undefined);
  // An operation that cuts nothing would hold back the whole job.
  if (strategy !== "flank" && areaReached(coarseMesh(rest), new Tip({ ...rest, tool: resolveTool(tool) })) === 0)
    return [operation];
  const named = (kind: string): string | undefined => operation.name && `${operation.name.slice(0, 180)} (${kind})`;
  return [
    { ...operation, name: named("walls"), faces: walls.map(({ id }) => id), strategy: "flank" },
    { ...operation, name: named("other faces"), faces: others.map(({ id }) => id), strategy },
  ];
}

export function settleJob(part: Part, given: Job, memo: Memo): SetJob {
  const job = settleUp(part, given);
  const operations = job.operations.flatMap((operation, index) =>
    // Copies, since an operation is found in its job by identity.
    inOperation(
      job,
      index,
      () => memo.keep("sort", [settingsOf(job), operation], () => sortOperation(part, job, operation)).value,
    ).map((own) => ({ ...own })),
  );
  return operations.length <= MAX_OPERATIONS ? { ...job, operations } : job;
}
