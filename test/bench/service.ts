// The command line and the server, as a user meets them.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { serve } from "../../server/http/serve.js";
import { inPackage } from "../../server/paths.js";
import { jobOf } from "../support/jobs.js";
import { WAVE_JOB } from "./jobs.js";
import { type Row, referencePath, seconds, timed } from "./measure.js";

const scratch = () => {
  const folder = mkdtempSync(join(tmpdir(), "copeau-bench-"));
  process.on("exit", () => rmSync(folder, { recursive: true }));
  return folder;
};

export function coldStart(): Row[] {
  if (!existsSync(referencePath("liu"))) return [];
  const words = [
    "plan",
    referencePath("liu"),
    ..."--faces 1 --strategy flank --method centred --tool flat:d20,l60 --tolerance 0.001 --form-tolerance 0.5".split(
      " ",
    ),
  ];
  const run = (home: string) =>
    timed(() =>
      execFileSync(process.execPath, [inPackage("dist", "cli.js"), ...words, "--out", join(home, "out")], {
        env: { ...process.env, COPEAU_CACHE: home },
      }),
    )[0];
  return [
    {
      case: "copeau plan on liu, cold start",
      result: seconds(Math.min(...[0, 1, 2].map(() => run(scratch())))),
      target: "2.5 s",
    },
  ];
}

async function connect(home: string) {
  const { url, close } = await serve({ port: 0, home });
  const Authorization = `Bearer ${/copeau-token" content="(\w+)"/.exec(await (await fetch(url)).text())?.[1]}`;
  const api = async (method: string, path: string, body?: object) => {
    const content = body instanceof Buffer ? new Uint8Array(body) : JSON.stringify(body);
    const reply = await fetch(`${url}api/${path}`, {
      method,
      headers: { Authorization, "Content-Type": "application/json" },
      body: content,
    });
    return reply.status === 204 ? undefined : reply.json();
  };
  const runUntil = async (part: string, job: object, isDone: (state: { state: string; passes: number }) => boolean) => {
    const { id } = await api("POST", `parts/${part}/runs`, job);
    for (let state = await api("GET", `runs/${id}`); !isDone(state); state = await api("GET", `runs/${id}`)) {
      if (state.state !== "running") throw new Error(JSON.stringify(state));
      await sleep(20);
    }
    return id;
  };
  return { api, runUntil, close };
}

async function waited(work: () => Promise<unknown>): Promise<string> {
  const start = performance.now();
  await work();
  return seconds((performance.now() - start) / 1000);
}

export async function server(): Promise<Row[]> {
  const home = scratch();
  const first = await connect(home);
  const mould = (await first.api("POST", "examples/mould")).id;
  await first.close();
  const { api, runUntil, close } = await connect(home);
  const rows: Row[] = [
    {
      case: "a cached part reopened (the mould)",
      result: await waited(() => api("GET", `parts/${mould}`)),
      target: "0.3 s",
    },
  ];

  const sizes: number[] = [];
  for (let n = 0; n < 50; n++) {
    await runUntil(
      mould,
      jobOf({ faces: [5], strategy: "scallop", tool: "ball:d8", scallop: 0.2 + n / 1000 }, { stock: "box" }),
      ({ state }) => state === "done",
    );
    sizes.push(process.memoryUsage().rss / 2 ** 20);
  }
  const most = (from: number) => Math.round(Math.max(...sizes.slice(from, from + 15)));
  rows.push({ case: "memory over jobs 11-25, and 36-50", result: `${most(10)} MB, ${most(35)} MB`, target: "flat" });

  if (existsSync(referencePath("wave"))) {
    const { id } = await api("POST", "parts?name=wave.step", readFileSync(referencePath("wave")));
    let run = "";
    const result = await waited(async () =>
      api("GET", `runs/${(run = await runUntil(id, WAVE_JOB, ({ passes }) => passes > 0))}/passes`),
    );
    rows.push({ case: "wave, first passes from the server", result, target: "1 s" });
    await sleep(2000);
    const untilIdle = async () => {
      await api("DELETE", `runs/${run}`);
      for (let busy = 1; busy > 0.3; ) {
        const before = process.cpuUsage();
        await sleep(50);
        busy = process.cpuUsage(before).user / 50_000;
      }
    };
    rows.push({ case: "cancel, until the cores are idle", result: await waited(untilIdle), target: "1 s" });
  }
  await close();
  return rows;
}
