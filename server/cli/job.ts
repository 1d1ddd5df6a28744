import { dirname, resolve } from "node:path";
import { type Job, parseJob } from "../../src/job/schema.js";
import { InputError } from "../../src/math/errors.js";
import { readJsonFile } from "../files.js";
import { type Flags, jobFromFlags, withFlags } from "./flags.js";

/** A job file, or a part with flags. */
export async function readJob(input: string, flags: Flags): Promise<{ job: Job; partPath: string }> {
  if (!/\.json$/i.test(input)) {
    if (flags.faces === undefined)
      throw new InputError(`--faces is missing. Give ids such as 3,7 ("copeau faces" lists them), or all.`);
    return { job: jobFromFlags(input, flags), partPath: input };
  }
  const saved = await readJsonFile(input);
  let job: Job;
  try {
    job = parseJob(saved);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${input}: ${error.message}`) : error;
  }
  // A job saved on Windows names its part with backslashes.
  return { job: withFlags(job, flags), partPath: resolve(dirname(input), job.part.replaceAll("\\", "/")) };
}
