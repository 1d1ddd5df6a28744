import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** Found by the package's own name, so that it holds for the sources, the bundle and an installed copy alike. */
const manifest = createRequire(import.meta.url).resolve("copeau/package.json");

export const inPackage = (...parts: string[]): string => join(dirname(manifest), ...parts);

export const VERSION = (JSON.parse(readFileSync(manifest, "utf8")) as { version: string }).version;
