// Makes a fresh clone ready with Node alone: installs what is missing and builds what is out of date.
import { execSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const [major, minor] = process.versions.node.split(".").map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Copeau needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(2);
}

function changedAt(path) {
  if (!existsSync(path)) return 0;
  const info = statSync(path);
  return Math.max(
    info.mtimeMs,
    ...(info.isDirectory() ? readdirSync(path).map((name) => changedAt(join(path, name))) : []),
  );
}

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json") || !existsSync("node_modules/vite")) {
  console.error("Installing dependencies...");
  execSync("npm ci --include=dev --ignore-scripts", { stdio: ["ignore", 2, 2] });
}
const sources = ["src", "server", "plugin", "scripts", "manifest.json", "package-lock.json"];
if (changedAt("dist/.built") < Math.max(...sources.map(changedAt))) {
  console.error("Building...");
  await import("./build.js");
}
