import { spawn } from "node:child_process";
import { chmodSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import manifest from "../../manifest.json" with { type: "json" };
import { listen } from "../../server/http/listen.js";
import { credentialFile } from "../../server/onshape/credentials.js";
import { ROOT } from "../support/system.js";
import { CLIENT, KEYS } from "./stand-in/server.js";
import { connected, standInFor } from "./support.js";

/** Runs a command with typed answers, and follows the sign-in address if it prints one. */
function run(home: string, words: string[], answers: string[] = []) {
  const child = spawn(process.execPath, [join(ROOT, "dist", "cli.js"), ...words], {
    env: { ...process.env, COPEAU_HOME: home },
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
      const address = /http:\/\/127\.0\.0\.1:\d+\/oauth\/authorize\S+/.exec(String(text));
      if (address) void fetch(address[0]);
    });
  }
  child.stdin.end(answers.map((answer) => `${answer}\r\n`).join(""));
  return new Promise<{ code: number | null; output: string }>((resolve) =>
    child.on("close", (code) => resolve({ code, output })),
  );
}

async function otherProgram() {
  const server = createServer((_, response) => response.end("Something else"));
  const port = String(await listen(server, 0, ""));
  const close = () => server.close().closeAllConnections();
  onTestFinished(close);
  return { port, close };
}

test("setup checks API keys with one call, keeps them private, and never replaces good ones with bad", async () => {
  const { standIn, home } = await standInFor([]);
  const setup = (secret: string) =>
    run(home, ["setup", "--server", standIn.origin], ["1", ` ${KEYS.accessKey} `, secret]);
  const { code, output } = await setup(KEYS.secretKey);
  expect([code, standIn.calls()]).toEqual([0, 1]);
  for (const text of [manifest.actionUrl, manifest.location, manifest.context, "Stand-in account"])
    expect(output).toContain(text);
  expect(output).not.toContain(KEYS.secretKey);
  const { path } = credentialFile(home);
  expect(statSync(path).mode & 0o777).toBe(0o600);

  const saved = readFileSync(path, "utf8");
  expect(await setup("wrong")).toEqual({ code: 2, output: expect.stringMatching(/does not accept the API keys/) });
  expect(await setup("")).toEqual({ code: 2, output: expect.stringMatching(/Secret key: the answer is empty/) });
  expect(readFileSync(path, "utf8")).toBe(saved);
});

test("setup signs in with an OAuth client", async () => {
  const { standIn, home } = await standInFor([]);
  const { port, close } = await otherProgram();
  const setup = () =>
    run(home, ["setup", "--server", standIn.origin, "--port", port], ["2", CLIENT.clientId, CLIENT.clientSecret]);
  expect(await setup()).toEqual({ code: 2, output: expect.stringMatching(/is in use/) });
  close();
  const { code, output } = await setup();
  expect([code, standIn.calls()]).toEqual([0, 1]);
  expect(output).toContain(`http://localhost:${port}/?documentId={$documentId}`);
  for (const secret of [CLIENT.clientSecret, ...Object.values(standIn.state.tokens)])
    expect(output).not.toContain(secret);
  expect((await credentialFile(home).read())?.auth).toMatchObject({ tokens: standIn.state.tokens });
});

test("doctor names each thing that is wrong, and passes once all is well", async () => {
  const { standIn, home, url, ask, stop } = await connected([]);
  const { path } = credentialFile(home);
  const problems = async (port = new URL(url).port) => {
    const { code, output } = await run(home, ["doctor", "--port", port]);
    expect(output).not.toContain(KEYS.secretKey);
    expect(code).toBe(output.includes("PROBLEM") ? 1 : 0);
    return output.match(/(?<=^PROBLEM +)\S.*/gm) ?? [];
  };
  expect(await problems()).toEqual([expect.stringMatching(/never called from Onshape/)]);
  await ask("sync");
  expect(await problems()).toEqual([]);
  expect(await problems((await otherProgram()).port)).toEqual([expect.stringMatching(/Another program holds port/)]);

  chmodSync(path, 0o644);
  standIn.fail(/./, (_, response) => response.status(402).end());
  await stop();
  expect(await problems()).toEqual(
    [/Other users can read/, /used its API calls/, /Nothing answers on port/].map((text) =>
      expect.stringMatching(text),
    ),
  );
  writeFileSync(path, `{"secretKey": "${KEYS.secretKey}"`);
  expect((await problems())[0]).toMatch(/damaged.*copeau setup/);
});
