import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import express from "express";
import manifest from "../../manifest.json" with { type: "json" };
import { InputError } from "../../src/math/errors.js";
import { quote } from "../../src/math/text.js";
import { ownOriginOnly } from "../http/guard.js";
import { listen } from "../http/listen.js";
import { signInCallback } from "../http/onshape-routes.js";
import { whoAmI } from "../onshape/api.js";
import { type CredentialStore, type Credentials, credentialFile } from "../onshape/credentials.js";
import { hasStatus } from "../onshape/errors.js";
import { callbackUrl, isLoopback, isTrusted, PUBLIC_ONSHAPE } from "../onshape/hosts.js";
import { SignIn } from "../onshape/sign-in.js";
import { Transport } from "../onshape/transport.js";
import { Usage } from "../onshape/usage.js";
import { DEFAULT_PORT, dataFolder, inPackage } from "../paths.js";
import { printable } from "./results.js";

export interface SetupFlags {
  server?: string;
  port?: number;
  forms?: boolean;
}

const PERMISSIONS: Record<string, string> = {
  OAuth2Read: "read your documents",
  OAuth2Write: "write to your documents",
};
const permissions = manifest.scopes.map((scope) => PERMISSIONS[scope]).join("; ");

/** What to type in Onshape, which has forms and no manifest format. */
function formsText(port: number): string {
  return `In Onshape, open your account's settings, then Developer.

1. Create an OAuth application. The panel needs one, even if Copeau uses API keys.
     Name             ${manifest.name}
     Primary format   ${manifest.primaryFormat} (add your name if it is taken)
     Summary          ${manifest.summary}
     Redirect URLs    ${callbackUrl(port)}
     Permissions      ${permissions}
2. Add an extension to it.
     Name             ${manifest.name}
     Location         ${manifest.location}
     Context          ${manifest.context}
     Action URL       ${manifest.actionUrl.replace(`:${DEFAULT_PORT}`, `:${port}`)}
     Icon             ${inPackage(manifest.icon)}
3. Create a private store entry for the application, and subscribe to it in the App Store.
`;
}

function serverOf(text: string): string {
  const address = /^https?:/i.test(text) ? text : `https://${text.includes(".") ? text : `${text}.onshape.com`}`;
  const origin = URL.canParse(address) ? new URL(address).origin : "";
  if (origin && origin !== "null" && isTrusted(origin, origin)) return origin;
  throw new InputError(
    `--server: ${quote(text)} is not an Onshape address. Give one like https://yourcompany.onshape.com.`,
  );
}

/** Reads answers from a terminal or a pipe. What is typed for a secret is not shown. */
async function askForAuth(): Promise<Credentials["auth"]> {
  let muted = false;
  const output = new Writable({
    write(chunk: Buffer, _, done): void {
      if (!muted) process.stdout.write(chunk);
      done();
    },
  });
  const reader = createInterface({ input: process.stdin, output, terminal: process.stdin.isTTY });
  reader.on("SIGINT", () => reader.close());
  const lines = reader[Symbol.asyncIterator]();
  async function ask(question: string, secret = false): Promise<string> {
    reader.setPrompt(`${question}: `);
    process.stdout.write(`${question}: `);
    muted = secret;
    const line = await lines.next();
    muted = false;
    if (secret || !process.stdin.isTTY) console.log();
    const answer = line.done ? "" : line.value.trim();
    if (!/^[!-~]+$/.test(answer))
      throw new InputError(
        `${question}: the answer is empty, or holds a space or an odd character. Nothing was changed.`,
      );
    return answer;
  }
  try {
    console.log(`How should Copeau reach Onshape?
  1  API keys: the quickest. Make them under Developer, with permission to ${permissions.replace(";", " and")}.
  2  The OAuth application above. You sign in once, in the browser.`);
    const choice = await ask("1 or 2");
    if (choice === "1")
      return { type: "keys", accessKey: await ask("Access key"), secretKey: await ask("Secret key", true) };
    if (choice === "2")
      return { type: "oauth", clientId: await ask("Client id"), clientSecret: await ask("Client secret", true) };
    throw new InputError("Answer 1 or 2. Nothing was changed.");
  } finally {
    reader.close();
  }
}

/** Listens where Onshape will send the browser back, until it has. */
async function signInHere(store: CredentialStore, port: number): Promise<void> {
  const signIn = new SignIn(store);
  const app = express().use(ownOriginOnly());
  const server = createServer(app);
  const signedIn = new Promise<void>((resolve, reject) => {
    app.get(
      "/oauth/callback",
      signInCallback(async (own, query) => {
        await signIn.finish(own, query).then(resolve, (error: unknown) => {
          if (hasStatus(error, 401)) reject(error);
          throw error;
        });
      }),
    );
  });
  await listen(server, port, "Stop Copeau while you set it up.");
  try {
    console.log(`Open this address, and allow Copeau:\n  ${await signIn.start(port)}`);
    await signedIn;
  } finally {
    server.close().unref();
    // The browser must get its answer first.
    setTimeout(() => server.closeAllConnections(), 300);
  }
}

export async function setupCommand(flags: SetupFlags): Promise<void> {
  const home = dataFolder();
  const file = credentialFile(home);
  const earlier = await file.read().catch(() => undefined);
  const port = flags.port || (earlier?.port ?? DEFAULT_PORT);
  const server = flags.server ? serverOf(flags.server) : (earlier?.server ?? PUBLIC_ONSHAPE);
  console.log(formsText(port));
  if (flags.forms) return;
  if (isLoopback(new URL(server))) console.log(`${server} is taken as a stand-in for Onshape.`);

  // Nothing replaces working credentials until it has been checked.
  let draft: Credentials = { version: 1, server, port, auth: await askForAuth() };
  const store: CredentialStore = {
    read: () => Promise.resolve(draft),
    write: (credentials) => {
      draft = credentials;
      return Promise.resolve();
    },
  };
  if (draft.auth.type === "oauth") await signInHere(store, port);
  const name = await whoAmI(new Transport(store, new Usage(home)), server);
  await file.write(draft);
  console.log(`Onshape knows you as ${printable(name)}. The credentials are in ${file.path}, which only you can read.`);
  console.log('Now run "copeau", open a Part Studio, and click the Copeau icon on its right edge.');
}
