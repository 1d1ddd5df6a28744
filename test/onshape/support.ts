import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as replicad from "replicad";
import { expect, onTestFinished, vi } from "vitest";
import type { LinkView, StudioContext } from "../../server/api.js";
import { serve } from "../../server/http/serve.js";
import { type Credentials, credentialFile } from "../../server/onshape/credentials.js";
import { NO_SHARED, SHARED } from "../support/system.js";
import { IDS } from "./stand-in/document.js";
import { bodyOf, openCascade, type StandInBody } from "./stand-in/model.js";
import { openApiChecker } from "./stand-in/openapi.js";
import { CLIENT, KEYS, startStandIn } from "./stand-in/server.js";

export async function blockBody(
  id: string,
  name: string,
  from: [number, number, number],
  to: [number, number, number],
) {
  replicad.setOC(await openCascade());
  return bodyOf(id, name, Buffer.from(await replicad.makeBox(from, to).blobSTEP().text()));
}

/** A stand-in and a folder for one test. Afterwards, all its traffic must fit Onshape's API description. */
export async function standInFor(bodies: StandInBody[]) {
  const standIn = await startStandIn(bodies);
  const home = mkdtempSync(join(tmpdir(), "copeau-"));
  onTestFinished(() => {
    standIn.close();
    rmSync(home, { recursive: true, force: true });
    if (!NO_SHARED) expect(standIn.exchanges.flatMap(openApiChecker(SHARED))).toEqual([]);
  });
  const signUp = (auth: Credentials["auth"] = { type: "keys", ...KEYS }) =>
    credentialFile(home).write({ version: 1, server: standIn.origin, port: 4747, auth });
  return { standIn, home, signUp };
}

/** Copeau's server beside a stand-in. Afterwards, no reply and no log line may have held a secret. */
export async function connected(bodies: StandInBody[], auth?: Credentials["auth"]) {
  const { standIn, home, signUp } = await standInFor(bodies);
  await signUp(auth);
  const start = async (port: number) => {
    const started = await serve({ port, home, exportPauses: [5] });
    return { ...started, token: /copeau-token" content="(\w+)"/.exec(await (await fetch(started.url)).text())?.[1] };
  };
  let server = await start(0);
  const replies: string[] = [];
  const logs = [vi.spyOn(console, "error"), vi.spyOn(console, "log")];
  onTestFinished(async () => {
    await server.close();
    const seen = [...replies, ...logs.flatMap((log) => log.mock.calls.flat().map(String))].join();
    for (const log of logs) log.mockRestore();
    const secrets = [...Object.values(KEYS), CLIENT.clientSecret, ...Object.values(standIn.state.tokens)].filter(
      Boolean,
    );
    expect(secrets.filter((secret) => seen.includes(secret))).toEqual([]);
  });

  async function api(method: string, path: string, body?: object) {
    const headers = { Authorization: `Bearer ${server.token}`, "Content-Type": "application/json" };
    const text = await (
      await fetch(`${server.url}api/${path}`, { method, headers, body: JSON.stringify(body) })
    ).text();
    replies.push(text);
    return text.startsWith("{") ? JSON.parse(text) : text;
  }
  const context: StudioContext = {
    server: standIn.origin,
    documentId: IDS.documentId,
    wv: "w",
    wvId: IDS.workspaceId,
    elementId: IDS.elementId,
    configuration: "",
  };
  const ask = (action: string, fields: object = {}): Promise<LinkView> =>
    api("POST", `onshape/${action}`, { context, ...fields });
  return {
    standIn,
    home,
    context,
    api,
    ask,
    url: server.url,
    stop: () => server.close(),
    restart: async () => {
      await server.close();
      server = await start(Number(new URL(server.url).port));
    },
    pick: (faces: string[], operation = 0) =>
      ask("sync", { microversion: standIn.document.microversion, pick: { operation, faces } }),
    /** Runs the stored job with some changes to its first operation, and returns the run's id. */
    generate: async ({ part }: LinkView, changes: object = {}): Promise<string> => {
      const { id } = await api("POST", `parts/${part?.id}/runs`, {
        ...part?.job,
        operations: [{ ...part?.job.operations[0], ...changes }],
      });
      await expect.poll(async () => (await api("GET", `runs/${id}`)).state, { timeout: 120_000 }).not.toBe("running");
      return id;
    },
    /** How many calls Onshape would charge for some work. */
    cost: async (work: () => Promise<unknown>) => {
      const before = standIn.calls();
      await work();
      return standIn.calls() - before;
    },
  };
}
