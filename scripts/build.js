// Builds dist/: the command, the worker, the library with its types, and the panel.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build as bundle } from "esbuild";
import { build as buildPanel } from "vite";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
rmSync("dist", { recursive: true, force: true });

await bundle({
  entryPoints: {
    cli: "server/cli/main.ts",
    worker: "server/workers/tasks.ts",
    helper: "server/workers/helper.ts",
    index: "src/index.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
});
await buildPanel({
  root: "plugin",
  configFile: false,
  logLevel: "warn",
  build: {
    outDir: "../dist/panel",
    emptyOutDir: true,
    chunkSizeWarningLimit: 1000,
    license: { fileName: "licences.md" },
  },
});
const compiler = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin", "tsc");
execFileSync(process.execPath, [compiler, "--project", "tsconfig.types.json"], { stdio: "inherit" });
// Names this build, so that parts cached by another are not taken for its own.
const scripts = readdirSync("dist").filter((name) => name.endsWith(".js"));
writeFileSync(
  "dist/.built",
  scripts.reduce((hash, name) => hash.update(readFileSync(join("dist", name))), createHash("sha256")).digest("hex"),
);
