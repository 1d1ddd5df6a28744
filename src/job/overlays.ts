import { curvaturesAt } from "../geometry/face.js";
import type { Mesh } from "../geometry/mesh/mesh.js";
import type { Part } from "../geometry/part.js";
import { angleBetween, readVec, toDegrees } from "../math/vec3.js";
import { coarseMesh } from "../strategies/finish/estimate.js";
import { finishDiameter } from "../strategies/finish/sizing.js";
import { Tip } from "../strategies/finish/tip.js";
import { resolveTool } from "../tool/spec.js";
import { questionOf } from "./resolve.js";
import type { Job } from "./schema.js";
import { settleUp } from "./settle.js";

/** A value at each vertex of a mesh of the selected faces. */
export interface Overlays {
  mesh: Mesh;
  /** Degrees from level. */
  slope: Float32Array;
  /** The most hollow principal curvature, or else the most bulging, 1/mm; negative is hollow. */
  curvature: Float32Array;
  /** 1 where the operation's tool can touch the face with its end, else NaN. */
  reach: Float32Array;
  /** Of that tool, mm. */
  toolRadius: number;
}

export function overlaysOf(part: Part, given: Job): Overlays {
  const job = settleUp(part, { ...given, operations: [{ ...given.operations[0], rest: false }] });
  const question = questionOf(part, job, job.operations[0]);
  const tool = resolveTool(job.operations[0].tool ?? { shape: "ball", diameter: finishDiameter(question)[0] });
  const tip = new Tip({ ...question, tool });
  const mesh = coarseMesh(question, 3000);
  const [slope, curvature, reach] = [0, 0, 0].map(() => new Float32Array(mesh.places.length).fill(-1));
  mesh.triangles.forEach((vertex, h) => {
    if (slope[vertex] >= 0) return;
    const normal = readVec(mesh.normals, 3 * vertex);
    const [least, most] = curvaturesAt(
      question.part.faces[mesh.faces[Math.floor(h / 3)] - 1],
      mesh.uvs[2 * vertex],
      mesh.uvs[2 * vertex + 1],
    );
    slope[vertex] = toDegrees(angleBetween(normal, question.up));
    curvature[vertex] = least < -1e-4 ? least : most;
    reach[vertex] = tip.canTouch({ point: readVec(mesh.positions, 3 * vertex), normal }) ? 1 : Number.NaN;
  });
  return { mesh, slope, curvature, reach, toolRadius: tool.diameter / 2 };
}
