import type { Response } from "express";
import { beforeAll, expect, test } from "vitest";
import type { LinkView } from "../../server/api.js";
import { readApt } from "../support/oracle.js";
import { IDS } from "./stand-in/document.js";
import { idsOf, type StandInBody } from "./stand-in/model.js";
import { blockBody, connected } from "./support.js";

// OpenCascade lists a box's faces as −X, +X, −Y, +Y, −Z, +Z.
const [LEFT, RIGHT, FRONT, TOP] = [1, 2, 3, 6];
const WALL = { tool: "flat:d6,l40" };
let block: StandInBody;
let longer: StandInBody;
const facesOf = (view: LinkView) => view.part?.job.operations[0].faces;

beforeAll(async () => {
  block = await blockBody("JH", "Block", [0, 0, 0], [30, 20, 10]);
  longer = await blockBody("JH", "Block", [0, 0, 0], [35, 20, 10]);
});

test("calls: at most 6 for a first generate, 0 for the next, 6 for a first drawing and 3 for the next", async () => {
  const { standIn, pick, ask, generate, cost, restart } = await connected([block]);
  standIn.document.quirks.activeLooks = 2;
  let run = "";
  const pickAndGenerate = (face: number) => async () => {
    await ask("sync");
    run = await generate(await pick(idsOf(block, face)), WALL);
  };
  const draw = async () =>
    expect(await ask("draw", { run })).toMatchObject({ drawn: true, notice: expect.stringMatching(/^Drawn/) });
  expect(await cost(pickAndGenerate(FRONT))).toBe(6);
  expect(await cost(pickAndGenerate(LEFT))).toBe(0);
  expect(await cost(draw)).toBe(6);
  // Our own drawing changed the document, and the server forgot all but its files.
  await restart();
  expect(await cost(pickAndGenerate(RIGHT))).toBe(0);
  expect(await cost(draw)).toBe(3);
  expect([standIn.document.features.size, standIn.document.studios.size, standIn.document.blobs.size]).toEqual([
    1, 1, 1,
  ]);
  expect((await ask("sync")).calls).toBe(standIn.calls());

  // A change elsewhere in the document costs a look at the facets, and no export.
  standIn.document.touch();
  expect(await cost(() => ask("sync", { check: true }))).toBe(2);
  expect(await ask("erase")).toMatchObject({ drawn: false, bodies: [{ name: "Block" }] });
  expect(standIn.document.features.size).toBe(0);
});

test.each([true, false])(
  "after an edit, operations follow their faces or are flagged (ids translated: %s)",
  async (translatesIds) => {
    const { standIn, pick, ask, api, generate, cost } = await connected([block]);
    const before = await pick(idsOf(block, FRONT, RIGHT));
    const run = await generate(before, WALL);
    const [front, right] = idsOf(block, FRONT, RIGHT);
    const renamed = {
      ...longer,
      faces: longer.faces.map((face) => (face.id === right ? { ...face, id: "new" } : face)),
    };
    standIn.document.quirks.translatesIds = translatesIds;
    standIn.document.edit([renamed], translatesIds ? { [right]: ["new"] } : {});

    expect((await ask("draw", { run })).error).toMatch(/model or the job has changed/);
    const after = await ask("sync");
    expect(after.part?.id).not.toBe(before.part?.id);
    expect(after.part?.job.operations[0]).toEqual(
      expect.objectContaining({
        tool: { shape: "flat", diameter: 6, fluteLength: 40 },
        ...(translatesIds ? { faces: [RIGHT, FRONT] } : { faces: [FRONT], lostFaces: 1 }),
      }),
    );
    const state = await api("GET", `runs/${await generate(after)}`);
    expect(state).toEqual(
      translatesIds ? { state: "done" } : { state: "failed", error: expect.stringMatching(/no longer has 1/) },
    );
    expect((await pick([front, "new"])).part?.job.operations[0].lostFaces).toBeUndefined();

    // An undo brings back a shape that is still in the cache.
    standIn.document.edit([block], { new: [right] });
    expect(await cost(() => ask("sync", { check: true }))).toBe(translatesIds ? 3 : 2);
  },
);

test("a face that the edit splits is followed to both halves, and a deleted one is flagged", async () => {
  const { standIn, pick, ask } = await connected([block]);
  const [front, left, right] = idsOf(block, FRONT, LEFT, RIGHT);
  await pick([front, left]);
  standIn.document.edit([longer], { [front]: [front, right], [left]: [] });
  expect((await ask("sync", { check: true })).part?.job.operations[0]).toMatchObject({
    faces: [RIGHT, FRONT],
    lostFaces: 1,
  });
});

test("the configuration is respected, and the job goes with it", async () => {
  const { standIn, pick, ask, context } = await connected([block]);
  standIn.document.bodies["Length=35+mm;Side=_a"] = [longer];
  const frontArea = (view: LinkView) => view.part?.faces[FRONT - 1].area;
  expect(frontArea(await pick(idsOf(block, FRONT)))).toBe(300);
  const configured = await ask("sync", { context: { ...context, configuration: "Length=35+mm;Side=_a" } });
  expect([frontArea(configured), facesOf(configured)]).toEqual([350, [FRONT]]);
});

test("a fixture is an obstacle, and travel clears the stock", async () => {
  const clamp = await blockBody("JK", "Clamp", [22, -15, -5], [40, -1, 15]);
  const blank = await blockBody("JM", "Blank", [-2, -2, 0], [32, 22, 50]);
  const { pick, ask, api, generate } = await connected([block, clamp, blank]);
  const tipsOf = async (view: LinkView) =>
    readApt(await api("GET", `runs/${await generate(view, WALL)}/files/toolpath.apt?force=true`));
  const free = await tipsOf(await pick(idsOf(block, FRONT)));
  expect(Math.max(...free.map(({ tip }) => tip[0]))).toBeGreaterThan(30);

  const view = await ask("sync", { roles: { JK: "fixture", JM: "stock" } });
  expect(view.bodies.map(({ role, machined }) => (machined ? "machined" : role))).toEqual([
    "machined",
    "fixture",
    "stock",
  ]);
  expect(view.part?.faces).toHaveLength(18);
  expect(view.part?.job).toMatchObject({ stock: { shape: "body" }, fixtures: [{ shape: "body" }] });
  const held = await tipsOf(view);
  expect(Math.max(...held.map(({ tip }) => tip[0]))).toBeLessThan(22 - 3 + 0.002);
  expect([free[0].tip[2], held[0].tip[2]]).toEqual([15, 55]);
});

test("a zipped export is unpacked, and an export of another shape is refused", async () => {
  const { standIn, pick } = await connected([
    { ...block, step: (await blockBody("JH", "", [1, 1, 1], [9, 9, 9])).step },
  ]);
  standIn.document.quirks.zipped = true;
  expect((await pick(idsOf(block, TOP))).error).toMatch(/not the shape that it shows/);
  standIn.document.edit([block]);
  expect(facesOf(await pick(idsOf(block, TOP)))).toEqual([TOP]);
  expect((await pick(["sketchFace"])).error).toMatch(/not on a part/);
});

test("each failure says what to do, and the job is kept", async () => {
  const { standIn, pick, ask, generate } = await connected([block]);
  await generate(await pick(idsOf(block, FRONT)), WALL);
  const { job } = (await ask("sync")).part ?? {};
  standIn.document.edit([longer]);
  const status = (code: number) => (_: unknown, response: Response) =>
    response.status(code).set("Retry-After", "600").json({ message: "No", status: code });
  const failures: [() => unknown, RegExp][] = [
    [() => standIn.fail(/./, status(401)), /does not accept the API keys.*copeau setup/],
    [() => standIn.fail(/tessellatedfaces/, status(402)), /used its API calls.*export the part as STEP/],
    [() => standIn.fail(/translations$/, status(403)), /denies access.*permission/],
    [() => standIn.fail(/^\/translations/, status(429)), /Try again in 10 minutes/],
    [
      () => standIn.fail(/externaldata/, (request) => request.socket.destroy()),
      /connection to Onshape failed.*try again/,
    ],
    [
      () => Object.assign(standIn.document.quirks, { failTranslation: true }),
      /could not export the part \("Invalid geometry"\)\. Mend/,
    ],
  ];
  for (const [arrange, message] of failures) {
    arrange();
    const view = await ask("sync", { check: true });
    expect(view.error).toMatch(message);
    expect(view.part?.job).toEqual(job);
  }
  expect((await ask("sync")).outdated).toBe(true);
  standIn.document.quirks.failTranslation = false;
  expect(await ask("sync", { check: true })).toMatchObject({ outdated: false, part: { job } });
});

test("a feature that fails with status 200 is reported, and text stands in for a blob that is refused", async () => {
  const { standIn, pick, ask, generate, cost } = await connected([block]);
  const { document } = standIn;
  const run = await generate(await pick(idsOf(block, FRONT)), WALL);
  document.quirks.compiles = false;
  expect((await ask("draw", { run })).error).toMatch(/does not compile/);
  Object.assign(document.quirks, { compiles: true, failFeatures: true });
  expect(await ask("draw", { run })).toMatchObject({
    drawn: true,
    error: expect.stringMatching(/drawing failed in Onshape/),
  });
  Object.assign(document.quirks, { failFeatures: false, refuseJsonBlobs: true });
  expect((await ask("draw", { run })).error).toBeUndefined();
  expect(document.drawing?.groups[0].shapes).toHaveLength(1);
  expect(await cost(() => ask("draw", { run }))).toBe(2);
  expect([document.features.size, document.studios.size]).toEqual([1, 1]);
});

test("tabs and a feature that the user deleted are made again", async () => {
  const { standIn, pick, ask, generate } = await connected([block]);
  const { document } = standIn;
  const run = await generate(await pick(idsOf(block, FRONT)), WALL);
  await ask("draw", { run });
  for (const made of [document.features, document.studios, document.blobs]) made.clear();
  document.touch();
  expect((await ask("draw", { run })).error).toBeUndefined();
  expect([document.features.size, document.studios.size, document.blobs.size, Boolean(document.drawing)]).toEqual([
    1,
    1,
    1,
    true,
  ]);
});

test("a version and a read-only document cannot be drawn in, and still export", async () => {
  const { standIn, pick, ask, api, generate, context } = await connected([block]);
  standIn.state.readOnly = true;
  const run = await generate(await pick(idsOf(block, FRONT)), WALL);
  expect((await ask("draw", { run })).error).toMatch(/read-only.*Export still works/);
  expect(await api("GET", `runs/${run}/files/program.nc`)).toMatch(/^M2$/m);

  const version = { context: { ...context, wv: "v", wvId: IDS.versionId } };
  const inVersion = await generate(
    await ask("sync", { ...version, pick: { operation: 0, faces: idsOf(block, LEFT) } }),
    WALL,
  );
  expect((await ask("draw", { ...version, run: inVersion })).error).toMatch(
    /A version cannot be changed.*Export still works/,
  );
  expect(await api("GET", `runs/${inVersion}/files/program.nc`)).toMatch(/^M2$/m);
});

test("a context from another site or with bad ids, and a call without the token, reach nothing", async () => {
  const { standIn, ask, context, url } = await connected([block]);
  const check = (change: object) => ask("sync", { check: true, context: { ...context, ...change } });
  expect(await check({ server: new URL(url).origin })).toEqual({ error: expect.stringMatching(/not the Onshape/) });
  expect(await check({ elementId: "../x" })).toEqual({ error: expect.stringMatching(/no valid elementId/) });
  expect((await fetch(`${url}api/onshape/sync`, { method: "POST" })).status).toBe(401);
  expect((await fetch(`${url}oauth/callback?code=1&state=2`)).status).toBe(400);
  expect(standIn.exchanges).toEqual([]);
});
