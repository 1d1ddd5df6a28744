import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import envPaths from "env-paths";
import manifest from "../manifest.json" with { type: "json" };

/** Found by the package's own name, so that it holds for the sources, the bundle and an installed copy alike. */
const packageFile = createRequire(import.meta.url).resolve("copeau/package.json");

export const inPackage = (...parts: string[]): string => join(dirname(packageFile), ...parts);

export const VERSION = (JSON.parse(readFileSync(packageFile, "utf8")) as { version: string }).version;

/** Where parts, jobs and credentials are kept. */
export const dataFolder = (): string => process.env.COPEAU_HOME || envPaths("copeau", { suffix: "" }).data;

/** Holds nothing that cannot be made again. */
export const cacheFolder = (home = dataFolder()): string => process.env.COPEAU_CACHE || join(home, "cache");

export const DEFAULT_PORT = Number(new URL(manifest.actionUrl).port);
