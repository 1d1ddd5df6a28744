import { existsSync, readFileSync } from "node:fs";
import { loadPart } from "../../server/cli/part.js";
import { inPackage } from "../../server/paths.js";
import { partOf, type Sheet } from "../support/shapes.js";

export interface Row {
  case: string;
  result: string;
  /** How many times quicker than the slow version. */
  "× slow"?: number;
  target?: string;
}

export function timed<T>(work: () => T): [seconds: number, value: T] {
  const start = performance.now();
  const value = work();
  return [(performance.now() - start) / 1000, value];
}

/** Calls a second: the best of three runs, since noise only ever slows. */
export function rateOf(count: number, work: (n: number) => unknown): number {
  const once = () => {
    for (let n = 0; n < count; n++) work(n);
  };
  return count / Math.min(...[0, 1, 2].map(() => timed(once)[0]));
}

export const rounded = (value: number) => Number(value.toPrecision(3));
export const seconds = (value: number) => `${value.toFixed(2)} s`;

/** On Linux, maxRSS starts from that of the parent process. */
export function peakMegabytes(): number {
  const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
  return Math.round(Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) / 1024);
}

export const referencePath = (name: string) => inPackage("..", "shared", "parts", "analytic", `${name}.step`);

/** The reference file where it is at hand, else the same surface built here. */
export const analytic = async (name: string, sheet: () => Sheet) =>
  existsSync(referencePath(name)) ? loadPart(referencePath(name)) : partOf(sheet());
