import type { Face } from "../geometry/face.js";
import type { Part } from "../geometry/part.js";
import type { Vec3 } from "../math/vec3.js";
import type { Speeds, Toolpath } from "../path/toolpath.js";
import type { Tool } from "../tool/tool.js";
import type { Problem } from "../verify/problem.js";
import type { Progress, Target } from "../verify/target.js";

/** One operation, resolved. Lengths are in mm. */
export interface Request {
  part: Part;
  faces: Face[];
  tool: Tool;
  /** The part's unit direction that points at the spindle. */
  up: Vec3;
  stock?: Part["box"];
  /** Chord tolerance. */
  tolerance: number;
  scallop: number;
  formTolerance: number;
  allowance: number;
  /** How much more than the allowance an earlier operation has left. */
  leftover: number;
  /** How far the machine can lean the tool from `up`, radians. */
  maxTilt: number;
  method: "centred";
  speeds: Speeds;
}

export interface Plan {
  /** What the path is to be judged against. */
  target: Target;
  path: Toolpath;
  /** What the strategy knows it left out, and why. */
  problems: Problem[];
}

export interface Strategy {
  contact: Target["contact"];
  /** Throws an `InputError` at once for a request that it cannot take. */
  check(request: Request): void;
  plan(request: Request, progress: Progress): Plan;
}
