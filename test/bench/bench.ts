// Times whole jobs with the part already loaded: planning and verification. Each run has a process of its own.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { serialize } from "node:v8";
import { importStep } from "../../src/cad/import-step.js";
import { spread } from "../../src/math/solvers.js";
import { POSITIONINGS } from "../../src/strategies/flank/methods/table.js";
import { ribbonOf } from "../support/ribbons.js";
import { liu, partOf, type Sheet, wave } from "../support/shapes.js";

const RUNS = 3;
const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const load = (path: string) => importStep(readFileSync(path));

/** The reference file where it is at hand, else the same surface built here. */
async function analytic(name: string, sheet: () => Sheet) {
  const path = here(`../../../shared/parts/analytic/${name}.step`);
  return existsSync(path) ? load(path) : partOf(sheet());
}

const single = (operation: object) => ({ version: 1, part: "bench", operations: [{ faces: [1], ...operation }] });
const example = (name: string) => JSON.parse(readFileSync(here(`../../examples/${name}.json`), "utf8"));

const onLiu = (name: string, target: string, options: object) => ({
  name: `liu, ${name}`,
  target,
  part: () => analytic("liu", () => liu),
  job: single({ strategy: "flank", tool: "flat:d20,l60", tolerance: 0.001, ...options }),
});

const CASES = [
  onLiu("centred", "about 1 s", { method: "centred" }),
  onLiu("optimal, one pass", "2 s", { passes: 1 }),
  onLiu("optimal, passes as needed", "2 s", {}),
  {
    name: "wave, scallop",
    target: "10 s, 1 GB",
    part: () => analytic("wave", wave),
    job: single({ strategy: "scallop", tool: "ball:d8" }),
  },
  {
    name: "example impeller",
    target: "",
    part: () => load(here("../../examples/impeller.step")),
    job: example("impeller"),
  },
  { name: "example mould", target: "", part: () => load(here("../../examples/mould.step")), job: example("mould") },
];

const folder = mkdtempSync(join(tmpdir(), "copeau-bench-"));
const rows = [];
for (const { name, target, part, job } of CASES) {
  const input = join(folder, "input");
  writeFileSync(input, serialize({ part: await part(), job }));
  const runs = Array.from({ length: RUNS }, () =>
    JSON.parse(execFileSync(process.execPath, [here("run-once.js"), input], { encoding: "utf8" })),
  );
  const seconds = runs.map((run) => Number(run.seconds.toFixed(2))).sort((a, b) => a - b);
  const megabytes = Math.round(Math.max(...runs.map((run) => run.megabytes)));
  rows.push({
    case: name,
    "median s": seconds[RUNS >> 1],
    "worst s": seconds[RUNS - 1],
    "peak MB": megabytes,
    moves: runs[0].moves,
    target,
  });
}
rmSync(folder, { recursive: true });
console.log(`Node ${process.versions.node}, ${cpus().length} x ${cpus()[0].model}; one thread, ${RUNS} cold runs each`);
console.table(rows);

const ribbon = ribbonOf(await analytic("liu", () => liu));
const stops = spread(0, ribbon.length, 20_000);
const start = performance.now();
const placed = stops.filter((t) => typeof POSITIONINGS.centred(ribbon, t, { radius: 10, taper: 0 }) !== "string");
const rate = (1000 * placed.length) / (performance.now() - start);
console.log(`Centred positions on liu: ${Math.round(rate)} a second (target: 10000)`);
