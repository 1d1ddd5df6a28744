// `npm run demo:onshape`: Copeau inside the stand-in, with throw-away credentials and jobs.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { serve } from "../../server/http/serve.js";
import { credentialFile } from "../../server/onshape/credentials.js";
import { inPackage } from "../../server/paths.js";
import { bodyOf } from "./stand-in/model.js";
import { KEYS, startStandIn } from "./stand-in/server.js";

const standIn = await startStandIn([
  await bodyOf("JH", "Impeller", readFileSync(inPackage("examples", "impeller.step"))),
]);
const home = mkdtempSync(join(tmpdir(), "copeau-demo-"));
await credentialFile(home).write({ version: 1, server: standIn.origin, port: 4747, auth: { type: "keys", ...KEYS } });
const { url } = await serve({ port: 0, home });
console.log(`A stand-in for Onshape (not Onshape itself) is at\n${standIn.pageUrl(url)}`);
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => {
    rmSync(home, { recursive: true, force: true });
    process.exit(0);
  });
}
