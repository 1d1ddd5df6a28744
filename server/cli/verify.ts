import { basename } from "node:path";
import { toolSchema } from "../../src/job/schema.js";
import { verifyProgram } from "../../src/job/verify-program.js";
import { InputError } from "../../src/math/errors.js";
import type { ToolSpec } from "../../src/tool/spec.js";
import { readProgramFile } from "../files.js";
import { reportFiles } from "../report/files.js";
import type { Flags } from "./flags.js";
import { readJob, toolNamed } from "./job.js";
import { runAndWrite } from "./results.js";

/** Returns the exit code. `--tool` may come several times: bare for any tool, or as `2=ball:d6` for T2. */
export async function verifyCommand(input: string, programPath: string, flags: Flags): Promise<number> {
  const tools: Record<number, ToolSpec> = {};
  let tool: string | undefined;
  for (const given of (flags.tool ?? []) as string[]) {
    const [, number, spec] = /^\s*t?(\d+)\s*=(.*)$/is.exec(given) ?? [];
    const read = number ? toolSchema.safeParse(await toolNamed(spec.trim(), "--tool")) : undefined;
    if (read?.error) throw new InputError(`--tool ${number}: ${read.error.issues[0].message}`);
    if (read) tools[Number(number)] = read.data;
    else tool = given;
  }
  const { job, partPath } = await readJob(input, { ...flags, tool });
  if (flags.stl && !job.stock) throw new InputError("--stl needs a stock. Give one, such as --stock box.");
  const program = { name: basename(programPath), bytes: await readProgramFile(programPath), tools };
  // The folder may well hold the program under test, so no program in it is touched.
  return runAndWrite(flags, {
    partPath,
    run: (part, onProgress) => verifyProgram(part, job, program, onProgress),
    filesOf: reportFiles,
  });
}
