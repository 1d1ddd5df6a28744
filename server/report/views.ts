import { next } from "../../src/geometry/mesh/half-edges.js";
import type { Mesh } from "../../src/geometry/mesh/mesh.js";
import { diagonalOf, type Part } from "../../src/geometry/part.js";
import type { JobResult } from "../../src/job/outcome.js";
import { furnish } from "../../src/job/scene.js";
import { add, addScaled, cross, length, readVec, reject, scale, unit, type Vec3 } from "../../src/math/vec3.js";
import { CUT, poseAt, RAPID } from "../../src/path/toolpath.js";
import { colourAt, legendPosition, type Rgb, rgbOf, UNREACHED_COLOUR } from "./palette.js";
import { Picture } from "./picture.js";

const SIZE = [640, 480] as const;
const SHEET_SIZE = [480, 360] as const;
const [PART, SELECTED, EDGE, UNREACHED] = ["#c3c7cd", "#e9ebee", "#555a63", UNREACHED_COLOUR].map(rgbOf);
const [CUTS, LEADS, RAPIDS] = ["#0b5cad", "#1a9c6b", "#e08a1e"].map(rgbOf);

const FIXTURE = rgbOf("#8d7b68");
const AXES = ["#d01010", "#109030", "#1040e0"].map(rgbOf);

/** From above, and from the side that the selected faces mostly look to. */
function eyeFor(mesh: Mesh, x: Vec3, z: Vec3): Vec3 {
  let facing: Vec3 = [0, 0, 0];
  for (let i = 0; i < mesh.normals.length; i += 3) facing = add(facing, readVec(mesh.normals, i));
  facing = scale(facing, 3 / Math.max(3, mesh.normals.length));
  const sideways = reject(facing, z);
  const around = length(sideways) > 0.2 ? unit(sideways) : unit(addScaled(x, cross(z, x), -1.6));
  return unit(addScaled(addScaled(around, z, 1.1), facing, 0.6));
}

function drawEdges(picture: Picture, { edges, positions, triangles }: Mesh): void {
  edges.forEach((edge, h) => {
    if (edge >= 0)
      picture.drawLine(readVec(positions, 3 * triangles[h]), readVec(positions, 3 * triangles[next(h)]), EDGE);
  });
}

/** An operation's error map and its path, on the part. */
export function picturesOf(model: Part, result: JobResult, index: number): { map: Picture; path: Picture } {
  const part = furnish(model, result.job);
  const { mesh, map, motion } = result.operations[index];
  const { allowed, faces } = result.report.operations[index];
  const { x, z } = result.report.setup;
  const selected = new Set(faces);
  const backdrop = (colourOf: (vertices: Vec3, weights: Vec3) => Rgb): Picture => {
    const picture = new Picture(...SIZE, eyeFor(mesh, x, z), z, part.mesh.positions);
    picture.drawMesh(
      part.mesh,
      (face) => !selected.has(face),
      () => PART,
    );
    picture.drawMesh(mesh, () => true, colourOf);
    drawEdges(picture, part.mesh);
    return picture;
  };

  const errorMap = backdrop((vertices, weights) => {
    let [sum, reached] = [0, 0];
    for (let k = 0; k < 3; k++) {
      if (Number.isNaN(map[vertices[k]])) continue;
      sum += weights[k] * map[vertices[k]];
      reached += weights[k];
    }
    return reached < 0.5 ? UNREACHED : colourAt(legendPosition(sum / reached, allowed));
  });
  const path = backdrop(() => SELECTED);
  const { kinds } = motion.path;
  for (let move = 1; move < kinds.length; move++) {
    const colour = kinds[move] === CUT ? CUTS : kinds[move] === RAPID ? RAPIDS : LEADS;
    path.drawLine(poseAt(motion.path, move - 1).tip, poseAt(motion.path, move).tip, colour);
  }
  return { map: errorMap, path };
}

/** The part and its fixtures in the box of the stock, with the machine's axes at the work zero. */
export function setupPicture(model: Part, { job, report: { setup, stock } }: JobResult): Picture {
  const part = furnish(model, job);
  const axes = [setup.x, cross(setup.z, setup.x), setup.z] as const;
  const cornerOf = (bits: number): Vec3 =>
    axes.reduce(
      (point, axis, k) => addScaled(point, axis, stock?.[bits & (1 << k) ? "max" : "min"][k] ?? 0),
      setup.origin,
    );
  const corners = [0, 1, 2, 3, 4, 5, 6, 7].map(cornerOf);
  const ends = axes.map((axis) => addScaled(setup.origin, axis, diagonalOf(part.box) / 3));
  const points = new Float64Array([...corners, ...ends, setup.origin].flat().concat(Array.from(part.mesh.positions)));
  const picture = new Picture(
    ...SHEET_SIZE,
    unit(addScaled(addScaled(axes[0], axes[1], -1.6), axes[2], 1.6)),
    setup.z,
    points,
  );
  picture.drawMesh(
    part.mesh,
    (face) => !part.aside?.has(face),
    () => PART,
  );
  picture.drawMesh(
    part.mesh,
    (face) => Boolean(part.aside?.has(face)),
    () => FIXTURE,
  );
  drawEdges(picture, part.mesh);
  corners.forEach((corner, bits) => {
    for (const bit of [1, 2, 4]) if (!(bits & bit)) picture.drawLine(corner, corners[bits | bit], RAPIDS);
  });
  ends.forEach((end, k) => picture.drawLine(setup.origin, end, AXES[k], { overAll: true }));
  return picture;
}
