import { execFile, spawn } from "node:child_process";
import { existsSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, test } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const CLI = join(ROOT, "dist", "cli.js");

// Reference parts and an independent checker, which are not part of the project.
const beside = join(ROOT, "..", "shared");
export const NO_SHARED = !existsSync(join(beside, "parts"));
export const SHARED = NO_SHARED ? beside : realpathSync(beside);
export const NO_SHARED_NOTE = "the reference folder ../shared is absent";

export const RUNS_LONG_TESTS = process.env.npm_lifecycle_event === "test:all";
/** A test too long for every run. `npm run test:all` runs these too. */
export const longTest = test.runIf(RUNS_LONG_TESTS);
/** Further cases of a test, for that run alone. */
export const longCases = <Case>(...cases: Case[]): Case[] => (RUNS_LONG_TESTS ? cases : []);

/** Call at the top of a test file. Returns a function that names paths in a folder removed afterwards. */
export function scratchFolder(): (...parts: string[]) => string {
  const folder = mkdtempSync(join(tmpdir(), "copeau-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...parts) => join(folder, ...parts);
}

export function onPath(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export function execute(command: string, words: string[], env: NodeJS.ProcessEnv = {}) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd: ROOT, env: { ...process.env, ...env }, maxBuffer: 2 ** 28 };
    const child = execFile(command, words, options, (_, stdout, stderr) =>
      resolve({ code: child.exitCode ?? -1, stdout, stderr }),
    );
    child.stdin?.end();
  });
}

export const copeau = (...words: string[]) => execute(process.execPath, [CLI, ...words]);

/** Starts the built server on loopback. */
export async function startServer(home: string, port = 0) {
  const child = spawn(process.execPath, [CLI, "serve", "--port", String(port)], {
    env: { ...process.env, COPEAU_HOME: home },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = new Promise((resolve) => child.once("exit", resolve));
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on("data", (line) => resolve(/http\S+/.exec(String(line))?.[0] ?? ""));
    void ended.then(() => reject(new Error("The server stopped.")));
  });
  return { url, stop: (signal?: NodeJS.Signals) => (child.kill(signal) ? ended : undefined) };
}
