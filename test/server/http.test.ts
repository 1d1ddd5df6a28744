import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { serve } from "../../server/http/serve.js";
import { Workers } from "../../server/workers/pool.js";
import { jobOf } from "../support/jobs.js";
import { partOf, rectangle } from "../support/shapes.js";
import { longTest, ROOT, scratchFolder } from "../support/system.js";

const scratch = scratchFolder();
let server: Awaited<ReturnType<typeof serve>>;
let token: string;
let part: string;

async function start() {
  server = await serve({ port: 0, home: scratch() });
  token = /name="copeau-token" content="(\w+)"/.exec(await (await fetch(server.url)).text())?.[1] ?? "";
}

function api(method: string, path: string, body?: object | string) {
  const content = body instanceof Buffer || typeof body !== "object" ? body : JSON.stringify(body);
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  return fetch(`${server.url}api/${path}`, { method, headers, body: content as string });
}
const json = async (...call: Parameters<typeof api>) => (await api(...call)).json();

async function finish(job: object) {
  const { id } = await json("POST", `parts/${part}/runs`, job);
  await expect.poll(async () => (await json("GET", `runs/${id}`)).state, { timeout: 120_000 }).not.toBe("running");
  return { id, ...(await json("GET", `runs/${id}`)) };
}

const quick = jobOf({ faces: [8], tool: "ball:d6", strategy: "flank" });

beforeAll(async () => {
  await start();
  part = (await json("POST", "examples/mould")).id;
});
afterAll(() => server.close());

test("a foreign Host, a foreign Origin and a missing token are refused", async () => {
  // fetch would not let a caller set Host. The connection itself goes to loopback.
  const status = (path: string, headers: Record<string, string>) =>
    new Promise((resolve) =>
      request({ host: "127.0.0.1", port: new URL(server.url).port, path, headers }, (reply) =>
        resolve(reply.resume().statusCode),
      ).end(),
    );
  const Authorization = `Bearer ${token}`;
  expect(await status("/api/examples", { Authorization })).toBe(200);
  expect(await status("/", { Host: "elsewhere.example" })).toBe(403);
  expect(await status("/api/examples", { Authorization, Origin: "http://elsewhere.example" })).toBe(403);
  expect(await status("/api/examples", { Authorization, Origin: "null" })).toBe(403);
  expect(await status("/api/examples", {})).toBe(401);
  expect(await status("/api/examples", { Authorization: `Bearer ${"0".repeat(48)}` })).toBe(401);
  expect((await fetch(server.url)).headers.get("content-security-policy")).toMatch(
    /frame-ancestors https:\/\/\*\.onshape\.com$/,
  );
});

test("no name in a request becomes a path", async () => {
  const file = readFileSync(join(ROOT, "examples", "impeller.step"));
  const opened = await json("POST", `parts?name=${encodeURIComponent("../../outside.step")}`, file);
  expect(opened.job.part).toBe("outside.step");
  expect(readdirSync(scratch("parts", opened.id)).sort()).toEqual(["job.json", "part.step"]);
  expect((await api("GET", "parts/..%2F..")).status).toBe(404);
  expect((await api("POST", "examples/..%2Fpackage")).status).toBe(404);
});

test("bad files and bad jobs get their cause, and the saved job stays", async () => {
  const before = (await json("GET", `parts/${part}`)).job;
  expect(await json("POST", "parts", "solid a\nfacet")).toEqual({ error: expect.stringContaining("STL") });
  expect(await json("POST", "parts")).toEqual({ error: expect.stringContaining("empty") });
  expect((await api("PUT", `parts/${part}/job`, "{")).status).toBe(400);
  expect(await json("PUT", `parts/${part}/job`, { ...quick, up: "w" })).toEqual({
    error: expect.stringMatching(/^up: /),
  });
  expect((await json("GET", `parts/${part}`)).job).toEqual(before);
  expect(await finish(jobOf({ faces: [99] }))).toMatchObject({
    state: "failed",
    error: expect.stringContaining("no face 99"),
  });
});

test("a result is exported until its job changes", async () => {
  const { id, state } = await finish(quick);
  expect(state).toBe("done");
  expect(await (await api("GET", `runs/${id}/files/toolpath.apt`)).text()).toMatch(/^PARTNO[\s\S]*FINI\n$/);
  await api("PUT", `parts/${part}/job`, { ...quick, material: "steel" });
  expect(await json("GET", `runs/${id}/files/toolpath.apt?force=true`)).toEqual({
    error: expect.stringContaining("has changed"),
  });
});

test("an unsafe result needs the override for its programs, but not for its report", async () => {
  const { id } = await finish(jobOf({ faces: [8], tool: "ball:d4,l5,stickout6", strategy: "scallop", scallop: 0.1 }));
  const statuses = ["program.nc", "toolpath.apt", "program.nc?force=true", "report.html"].map(
    async (name) => (await api("GET", `runs/${id}/files/${name}`)).status,
  );
  expect(await Promise.all(statuses)).toEqual([409, 409, 200, 200]);
});

test("a long run shows progress, can be cancelled, and the next one works", async () => {
  const { id } = await json("POST", `parts/${part}/runs`, jobOf({ faces: "all", tool: "ball:d6", scallop: 0.001 }));
  await expect.poll(async () => (await json("GET", `runs/${id}`)).share, { timeout: 60_000 }).toBeGreaterThan(0);
  await api("DELETE", `runs/${id}`);
  expect(await json("GET", `runs/${id}`)).toEqual({ state: "cancelled" });
  expect((await api("GET", `runs/${id}/result`)).status).toBe(409);
  expect((await finish(quick)).state).toBe("done");
});

test("a job outlives the server, and one that cannot be read is set aside, never overwritten", async () => {
  await api("PUT", `parts/${part}/job`, quick);
  await server.close();
  await start();
  expect((await json("GET", `parts/${part}`)).job).toEqual(quick);
  writeFileSync(scratch("parts", part, "job.json"), '{"version": 99}');
  expect((await json("POST", "examples/mould")).job.operations[0].name).toBe("Cavity");
  const kept = readdirSync(scratch("parts", part)).find((name) => name.includes("unreadable")) ?? "";
  expect(readFileSync(scratch("parts", part, kept), "utf8")).toBe('{"version": 99}');
});

test("a port in use is named", async () => {
  await expect(serve({ port: Number(new URL(server.url).port), home: scratch() })).rejects.toThrow(/is in use.*--port/);
});

longTest("a worker that runs out of memory fails its job alone", async () => {
  const workers = new Workers(48);
  const plate = partOf(rectangle([0, 0, 0], [400, 0, 0], [0, 400, 0]));
  const run = (scallop: number) =>
    workers.run(
      { part: plate, partId: "plate", job: jobOf({ tool: "ball:d20", scallop }) },
      {
        signal: new AbortController().signal,
        onProgress: () => {},
      },
    );
  await expect(run(0.003)).rejects.toThrow(/more than 48 MB/);
  expect((await run(2)).exportable).toBe(true);
  await workers.close();
});

test("a comparison streams its progress and then its table, and a face that is not ruled is refused", async () => {
  const reply = await api(
    "POST",
    `parts/${part}/comparison`,
    jobOf({ faces: [8], tool: "flat:d6,l30", tolerance: 0.05 }),
  );
  const lines = (await reply.text())
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(lines[0]).toEqual({ share: 0, stage: "Trying software" });
  expect(lines.at(-1).result.notes.largestTool).toMatch(/no twist/);
  const refused = await api("POST", `parts/${part}/comparison`, jobOf({ faces: [999] }));
  expect([refused.status, (await refused.json()).error]).toEqual([400, expect.stringContaining("no face 999")]);
});
