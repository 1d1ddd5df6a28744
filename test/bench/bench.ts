// Runs each case in a process of its own, bundled as the product is. Name some cases to run only those.

import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));
const outfile = here("cases.built.js");
await build({
  entryPoints: [here("cases.ts")],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
});
// The young heap that the server's workers have.
const run = (...words: string[]) =>
  JSON.parse(execFileSync(process.execPath, ["--max-semi-space-size=32", outfile, ...words], { encoding: "utf8" }));

try {
  const names: string[] = process.argv.length > 2 ? process.argv.slice(2) : run();
  console.log(
    `Node ${process.versions.node}, ${cpus().length} x ${cpus()[0].model}; kernels on one thread, jobs on two`,
  );
  const rows = names.flatMap((name) => run(name));
  console.table(rows.map((row) => ({ case: "", result: "", "peak MB": "", "× slow": "", target: "", ...row })));
} finally {
  rmSync(outfile);
}
