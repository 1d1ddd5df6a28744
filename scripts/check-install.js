// Installs the package outside the checkout, from `npm pack` and from a git URL of HEAD, and uses each copy.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "copeau-install-"));
const run = (cwd, command, ...words) => execFileSync(command, words, { cwd, encoding: "utf8", stdio: "pipe" });

async function useCopy(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true }');
  run(folder, "npm", "install", "--prefer-offline", source);
  const command = join(folder, "node_modules", ".bin", "copeau");
  run(folder, command, "plan", "node_modules/copeau/examples/impeller.json", "--faces", "1", "--out", "out");
  assert.match(readFileSync(join(folder, "out", "program.nc"), "utf8"), /^G1 .*[\s\S]*^M2$/m);
  const exported = run(
    folder,
    process.execPath,
    "-e",
    'import("copeau").then((all) => console.log(Object.keys(all).join()))',
  );
  assert.equal(exported.trim(), "InputError,importStep,listFaces,plan");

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

try {
  const archive = run(root, "npm", "pack", "--silent", "--pack-destination", scratch).trim().split("\n").at(-1);
  await useCopy("pack", join(scratch, archive));
  await useCopy("git", `git+${pathToFileURL(root).href}#${run(root, "git", "rev-parse", "HEAD").trim()}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
