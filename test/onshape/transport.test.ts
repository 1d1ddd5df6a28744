import { readFileSync } from "node:fs";
import { createServer, type IncomingHttpHeaders } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { listen } from "../../server/http/listen.js";
import { whoAmI } from "../../server/onshape/api.js";
import { credentialFile } from "../../server/onshape/credentials.js";
import { isTrusted, PUBLIC_ONSHAPE } from "../../server/onshape/hosts.js";
import { Transport } from "../../server/onshape/transport.js";
import { Usage } from "../../server/onshape/usage.js";
import { NO_SHARED, NO_SHARED_NOTE, SHARED } from "../support/system.js";
import { openApiChecker } from "./stand-in/openapi.js";
import { CLIENT, KEYS } from "./stand-in/server.js";
import { standInFor } from "./support.js";

async function client(timeoutMs?: number) {
  const { standIn, home, signUp } = await standInFor([]);
  await signUp();
  const usage = new Usage(home);
  const transport = new Transport(credentialFile(home), usage, timeoutMs);
  return { standIn, home, signUp, usage, transport, hello: () => whoAmI(transport, standIn.origin) };
}

test("only Onshape's own origins are trusted, or else the one stand-in that was set up", () => {
  const trusted = (origins: string[], configured: string) => origins.filter((origin) => isTrusted(origin, configured));
  const own = [PUBLIC_ONSHAPE, "https://acme.onshape.com"];
  const others = [
    "http://cad.onshape.com",
    "https://cad.onshape.com.example",
    "https://notonshape.com",
    "https://cad.onshape.com:8443",
    "https://cad.onshape.com/x",
    "null",
    "http://127.0.0.1:1",
  ];
  expect(trusted([...own, ...others], PUBLIC_ONSHAPE)).toEqual(own);
  expect(trusted([...own, ...others, "http://127.0.0.1:2"], "http://127.0.0.1:1")).toEqual(["http://127.0.0.1:1"]);
});

test("a 307 is signed anew for its query, and counts as a call", async () => {
  const { standIn, hello, usage } = await client();
  standIn.fail(/sessioninfo/, (_, response) => response.redirect(307, "/api/v16/users/sessioninfo?"));
  expect(await hello()).toBe("Stand-in account");
  expect([standIn.calls(), (await usage.read()).calls]).toEqual([2, 2]);
});

test("a redirect elsewhere gets no credentials, and never a body", async () => {
  const { standIn, transport } = await client();
  const seen: IncomingHttpHeaders[] = [];
  const other = createServer((request, response) => response.end(String(seen.push(request.headers))));
  const elsewhere = `http://127.0.0.1:${await listen(other, 0, "")}/file`;
  onTestFinished(() => other.close().closeAllConnections());
  standIn.fail(/./, (_, response) => response.redirect(307, elsewhere), 2);
  expect(String(await transport.send(standIn.origin, { method: "GET", path: "/users/sessioninfo" }))).toBe("1");
  await expect(
    transport.send(standIn.origin, { method: "POST", path: "/featurestudios/d/1/w/2", body: { name: "a" } }),
  ).rejects.toThrow(/not followed/);
  await expect(
    transport.send(new URL(elsewhere).origin, { method: "GET", path: "/users/sessioninfo" }),
  ).rejects.toThrow(/not an Onshape address/);
  expect(seen).toHaveLength(1);
  expect(Object.keys(seen[0]).filter((name) => /authorization|nonce/.test(name))).toEqual([]);
});

test("a short 429 is waited out, and a long or a lasting one is reported", async () => {
  const { standIn, hello } = await client();
  const limit = (seconds: number, times: number) =>
    standIn.fail(/./, (_, response) => response.status(429).set("Retry-After", String(seconds)).end(), times);
  limit(0, 2);
  expect(await hello()).toBe("Stand-in account");
  limit(72_000, 1);
  await expect(hello()).rejects.toThrow(/Try again in 20 hours/);
  limit(0, 3);
  await expect(hello()).rejects.toThrow(/limiting requests/);
});

test("silence, a wrong clock, plain-text errors and odd replies are each named, without secrets", async () => {
  const { standIn, hello, usage } = await client(1500);
  standIn.fail(/./, () => {});
  await expect(hello()).rejects.toThrow(/did not answer within 1.5 s/);
  standIn.fail(/./, (_, response) =>
    response
      .status(401)
      .set("Date", new Date(Date.now() - 3_600_000).toUTCString())
      .end(),
  );
  await expect(hello()).rejects.toThrow(/clock is 6\d minutes off/);
  standIn.fail(/./, (_, response) => response.status(400).send(`Cannot read\n${KEYS.accessKey}`));
  await expect(hello()).rejects.toThrow("refused the request (400: Cannot read ...)");
  expect((await usage.read()).calls).toBe(0);
  standIn.fail(/./, (_, response) => response.send("<html>"));
  await expect(hello()).rejects.toThrow(/form that Copeau does not know/);
  standIn.fail(/./, (_, response) => response.status(204).end());
  await expect(hello()).rejects.toThrow(/does not know these credentials/);
});

test("an expired token is renewed once for all who wait, and both new tokens are kept", async () => {
  const { standIn, home, signUp, hello } = await client();
  standIn.state.tokens = { access: "current", refresh: "first" };
  await signUp({ type: "oauth", ...CLIENT, tokens: { access: "expired", refresh: "first" } });
  expect(await Promise.all([hello(), hello(), hello()])).toHaveLength(3);
  expect((await credentialFile(home).read())?.auth).toMatchObject({ tokens: standIn.state.tokens });
  standIn.state.tokens = { access: "other", refresh: "revoked" };
  await expect(hello()).rejects.toThrow(/Sign in again/);
});

test("the API check passes the recorded exchanges, and finds what is wrong in others", ({ skip }) => {
  skip(NO_SHARED, NO_SHARED_NOTE);
  const check = openApiChecker(SHARED);
  const recorded = (name: string) => {
    const { method, path, requestBody, status, responseBody } = JSON.parse(
      readFileSync(join(SHARED, "onshape", "samples", `${name}.json`), "utf8"),
    );
    return { method, path, status, query: {}, body: requestBody, reply: responseBody };
  };
  expect(check(recorded("featurestudio-write-200"))).toEqual([]);
  expect(check(recorded("blob-upload-200"))).toEqual([]);
  expect(check(recorded("featurescript-eval-400"))).toEqual([expect.stringMatching(/queries is not a valid object/)]);
  const wrong = { ...recorded("featurestudio-write-200"), query: { speed: "1" }, body: { content: "" } };
  expect(check(wrong)).toEqual([expect.stringMatching(/no \?speed/), expect.stringMatching(/content is unknown/)]);
});
