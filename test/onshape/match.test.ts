import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { matchFaces } from "../../server/onshape/match.js";
import { importStep } from "../../src/cad/import-step.js";
import { add, type Vec3 } from "../../src/math/vec3.js";
import { NO_SHARED, NO_SHARED_NOTE, ROOT, SHARED } from "../support/system.js";
import { bodyOf, type StandInFace } from "./stand-in/model.js";

async function load(path: string) {
  const step = readFileSync(path);
  const [part, { faces }] = [await importStep(step), await bodyOf("J", "part", step)];
  const match = (listed: StandInFace[]) =>
    matchFaces(
      part,
      listed.map(({ id, facets }) => ({ id, facets: facets.flat(2) })),
    ).map(([, found]) => found);
  return { faces: faces.filter(({ facets }) => facets.length > 0), match };
}

const PARTS = [
  [ROOT, "examples/impeller.step"],
  [ROOT, "examples/mould.step"],
  [SHARED, "parts/real/propeller_ruled_solidworks.step"],
  [SHARED, "parts/real/assembly_as1_bspline_cylinders.step"],
  [SHARED, "parts/real/mouse_cover_onshape_metres.step"],
  [SHARED, "onshape/samples/proximal-shell-bspline.step"],
].map(([folder, name]) => ({ folder, name }));

test.for(PARTS)("every face of $name is found, listed in another order", async ({ folder, name }, { skip }) => {
  skip(folder === SHARED && NO_SHARED, NO_SHARED_NOTE);
  const { faces, match } = await load(join(folder, name));
  expect(faces.map(({ stepFaces }) => stepFaces[0])).not.toEqual(
    faces.map(({ stepFaces }) => stepFaces[0]).sort((a, b) => a - b),
  );
  expect(match(faces)).toEqual(faces.map(({ stepFaces }) => stepFaces));
});

test("a face split on either side is matched whole, and one that has moved is not matched", async () => {
  const { faces, match } = await load(join(ROOT, "examples", "mould.step"));
  const [wall, corner, floor] = [8, 9, 5].map(
    (id) => faces.find(({ stepFaces }) => stepFaces[0] === id) as StandInFace,
  );
  const half = (side: number) => ({ ...floor, facets: floor.facets.filter(([[x]]) => x * side > 0) });
  const moved = { ...floor, facets: floor.facets.map((facet) => facet.map((point): Vec3 => add(point, [0, 0, 0.5]))) };
  expect(match([{ ...wall, facets: [...wall.facets, ...corner.facets] }, half(1), half(-1), moved])).toEqual([
    [8, 9],
    [5],
    [5],
    [],
  ]);
});
