// Installs the package outside the checkout, from `npm pack` and from a git URL of HEAD, and uses each copy.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";

const root = fileURLToPath(new URL("..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "copeau-install-"));
const run = async (cwd, command, ...words) => (await promisify(execFile)(command, words, { cwd })).stdout.trim();

async function useCopy(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true }');
  await run(folder, "npm", "install", "--prefer-offline", source);
  const command = join(folder, "node_modules", ".bin", "copeau");
  await run(folder, command, "plan", "node_modules/copeau/examples/impeller.json", "--faces", "1", "--out", "out");
  assert.match(readFileSync(join(folder, "out", "program.nc"), "utf8"), /^G1 .*[\s\S]*^M2$/m);
  const exported = await run(
    folder,
    process.execPath,
    "-e",
    'import("copeau").then((all) => console.log(Object.keys(all).join()))',
  );
  assert.equal(exported, "InputError,importStep,listFaces,plan");

  const server = spawn(command, ["serve", "--port", "0"], {
    cwd: folder,
    env: { ...process.env, COPEAU_HOME: folder },
  });
  try {
    const [line] = await once(server.stdout, "data", { signal: AbortSignal.timeout(30_000) });
    const url = /http\S+/.exec(String(line))[0];
    const page = await (await fetch(url)).text();
    assert.equal((await fetch(new URL(/src="([^"]+)"/.exec(page)[1], url))).status, 200);
    const headers = { Authorization: `Bearer ${/copeau-token" content="(\w+)"/.exec(page)[1]}` };
    const part = await (await fetch(`${url}api/examples/mould`, { method: "POST", headers })).json();
    assert.equal(part.faces.length, 32);
  } finally {
    server.kill();
  }
  console.log(`Installed from ${name}: plan, serve and the library work.`);
}

const packed = async () =>
  (await run(root, "npm", "pack", "--silent", "--pack-destination", scratch)).split("\n").at(-1);
const outcomes = await Promise.allSettled([
  packed().then((archive) => useCopy("pack", join(scratch, archive))),
  run(root, "git", "rev-parse", "HEAD").then((head) => useCopy("git", `git+${pathToFileURL(root).href}#${head}`)),
]);
rmSync(scratch, { recursive: true, force: true });
for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
