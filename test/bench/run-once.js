import { readFileSync } from "node:fs";
import { deserialize } from "node:v8";
import { plan } from "copeau";

const { part, job } = deserialize(readFileSync(process.argv[2]));
const start = performance.now();
const { report } = plan(part, job, { force: true });
const seconds = (performance.now() - start) / 1000;
console.log(
  JSON.stringify({ seconds, megabytes: process.resourceUsage().maxRSS / 1024, moves: report.operations[0].moves }),
);
