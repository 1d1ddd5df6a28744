import { MATERIALS, speedsFor } from "../cutting/materials.js";
import { flipFaces, type Part } from "../geometry/part.js";
import { MACHINES, type Machine } from "../machine/machine.js";
import { InputError } from "../math/errors.js";
import { unit } from "../math/vec3.js";
import { type Proposal, propose } from "../strategies/propose.js";
import type { Request } from "../strategies/strategy.js";
import { STRATEGIES } from "../strategies/table.js";
import { resolveTool } from "../tool/spec.js";
import type { Job, Operation } from "./schema.js";

export interface ResolvedOperation extends Proposal {
  name: string;
  request: Request;
}

function selectFaces(part: Part, { faces, flip, lostFaces }: Operation): Pick<Request, "part" | "faces"> {
  if (lostFaces) {
    throw new InputError(
      `The model no longer has ${lostFaces} of this operation's faces. Select its faces again, or keep the rest.`,
    );
  }
  const ids = faces === "all" ? part.faces.map((face) => face.id) : faces;
  if (ids.length === 0) throw new InputError("No face is selected. Select the faces to machine.");
  const unknown = ids.find((id) => id > part.faces.length);
  if (unknown) {
    const known = part.faces.length === 1 ? "only face 1" : `faces 1 to ${part.faces.length}`;
    throw new InputError(`There is no face ${unknown}: the part has ${known}. "copeau faces" lists them.`);
  }
  const onSolid = flip && ids.find((id) => part.faces[id - 1].onSolid);
  if (onSolid)
    throw new InputError(`Face ${onSolid} belongs to a solid, so its other side is inside the part. Flip only sheets.`);
  const sided = flip ? flipFaces(part, new Set(ids)) : part;
  return { part: sided, faces: ids.map((id) => sided.faces[id - 1]) };
}

/** Settles all that an operation leaves open. Throws an `InputError` if it cannot be planned. */
export function resolveOperation(part: Part, job: Job, operation: Operation): ResolvedOperation {
  const { tolerance, scallop, formTolerance, allowance, method, fit, direction, tipClearance, feed, spindle } =
    operation;
  const earlier = job.operations.slice(0, job.operations.indexOf(operation));
  const leftover = Math.max(0, ...earlier.map((own) => own.allowance - allowance));
  const { table }: Machine = MACHINES[job.machine === "auto" ? "generic-ac" : job.machine];
  const setup = { up: unit(job.up), stock: job.stock, leftover, maxTilt: table?.maxTilt ?? 0 };
  const passes = operation.passes ?? (method === "optimal" ? "auto" : 1);
  const flank = {
    formTolerance,
    method,
    fit,
    passes,
    direction,
    tipClearance,
    holderFixed: operation.tool !== undefined,
  };
  const question = { ...selectFaces(part, operation), ...setup, ...flank, tolerance, scallop, allowance };
  const proposal = propose(question, operation.strategy, operation.tool);
  const tool = resolveTool(proposal.tool);
  const machine = MACHINES[job.machine === "auto" ? "generic-3axis" : job.machine];
  const speeds = speedsFor(MATERIALS[job.material], tool, machine, {
    feed: feed && feed / 60,
    spindle: spindle && spindle / 60,
  });
  const request = { ...question, tool, speeds };
  STRATEGIES[proposal.strategy].check(request);
  return {
    ...proposal,
    name: operation.name?.trim() || (proposal.strategy === "flank" ? "Flank milling" : "Scallop finishing"),
    request,
  };
}

/** Resolves all operations before any is planned, so that bad input is refused at once. */
export function resolveJob(part: Part, job: Job): ResolvedOperation[] {
  return job.operations.map((operation, index) => {
    try {
      return resolveOperation(part, job, operation);
    } catch (error) {
      if (!(error instanceof InputError) || job.operations.length === 1) throw error;
      throw new InputError(`Operation ${index + 1}: ${error.message}`);
    }
  });
}
