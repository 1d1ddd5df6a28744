import { stat } from "node:fs/promises";
import { InputError } from "../../src/math/errors.js";
import { whoAmI } from "../onshape/api.js";
import { credentialFile } from "../onshape/credentials.js";
import { Transport } from "../onshape/transport.js";
import { Usage } from "../onshape/usage.js";
import { DEFAULT_PORT, dataFolder } from "../paths.js";
import { printable } from "./results.js";

const LOCAL_TIMEOUT_MS = 3000;

async function checkServer(port: number): Promise<string> {
  const page = await fetch(`http://127.0.0.1:${port}/`, {
    signal: AbortSignal.timeout(LOCAL_TIMEOUT_MS),
    redirect: "manual",
  })
    .then((response) => response.text())
    .catch(() => undefined);
  if (page === undefined)
    throw new InputError(
      `Nothing answers on port ${port}, where Onshape looks for the panel. Run "copeau" and leave it running.`,
    );
  if (!page.includes("copeau-token")) {
    throw new InputError(
      `Another program holds port ${port}. Stop it, or run "copeau setup --port N" and change the action URL.`,
    );
  }
  return `Copeau answers on port ${port}.`;
}

/** Goes through all that the panel needs, with one API call. Returns the exit code. */
export async function doctorCommand(flags: { port?: number }): Promise<number> {
  const home = dataFolder();
  const [file, usage] = [credentialFile(home), new Usage(home)];
  let problems = 0;
  async function check(work: () => Promise<string>): Promise<void> {
    try {
      console.log(`ok       ${printable(await work())}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems++;
      console.log(`PROBLEM  ${printable(error.message)}`);
    }
  }

  await check(async () => {
    const found = await file.read();
    if (!found) throw new InputError('There are no Onshape credentials. Run "copeau setup".');
    if (process.platform !== "win32" && (await stat(file.path)).mode & 0o077) {
      throw new InputError(`Other users can read ${file.path}. Run: chmod 600 "${file.path}"`);
    }
    return `Set up with ${found.auth.type === "keys" ? "API keys" : "OAuth"} for ${found.server}.`;
  });
  const credentials = await file.read().catch(() => undefined);
  if (credentials)
    await check(async () => `Onshape knows you as ${await whoAmI(new Transport(file, usage), credentials.server)}.`);
  await check(() => checkServer(flags.port || (credentials?.port ?? DEFAULT_PORT)));
  const { calls, panelOpened } = await usage.read();
  await check(async () => {
    if (panelOpened) return `The panel last called from Onshape at ${new Date(panelOpened).toLocaleString()}.`;
    throw new InputError(
      'The panel has never called from Onshape. Check the extension against "copeau setup --forms", and that you are subscribed. ' +
        "If it stays blank, let Onshape reach your local network in the browser's site settings; Safari may refuse.",
    );
  });
  console.log(`Copeau has made ${calls} API calls from this computer this year. A free account has 2,500.`);
  return problems > 0 ? 1 : 0;
}
