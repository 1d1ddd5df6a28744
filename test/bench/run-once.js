import { existsSync, readFileSync } from "node:fs";
import { deserialize } from "node:v8";
import { plan } from "copeau";

const { part, job } = deserialize(readFileSync(process.argv[2]));
const start = performance.now();
const { report } = plan(part, job, { force: true });
const seconds = (performance.now() - start) / 1000;
// On Linux, maxRSS starts from that of the parent process.
const status = existsSync("/proc/self/status") ? readFileSync("/proc/self/status", "utf8") : "";
const kilobytes = Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS);
console.log(JSON.stringify({ seconds, megabytes: kilobytes / 1024, moves: report.operations[0].moves }));
