import { writeFileSync } from "node:fs";
import { jobJsonSchema } from "../src/job/schema.js";

writeFileSync(new URL("../docs/job.schema.json", import.meta.url), `${JSON.stringify(jobJsonSchema(), null, 2)}\n`);
