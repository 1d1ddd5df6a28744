import { createHmac, randomBytes } from "node:crypto";
import { z } from "zod";
import type { Credentials, OAuthClient, Tokens } from "./credentials.js";
import { OnshapeError } from "./errors.js";
import { oauthOrigin } from "./hosts.js";

export function authHeaders(
  auth: Credentials["auth"],
  method: string,
  url: URL,
  contentType: string,
): Record<string, string> {
  if (auth.type === "oauth") {
    if (!auth.tokens) throw new OnshapeError("Copeau is not signed in to Onshape. Sign in from the panel.", 401);
    return { Authorization: `Bearer ${auth.tokens.access}` };
  }
  const nonce = randomBytes(13).toString("hex");
  const date = new Date().toUTCString();
  const signed = [method, nonce, date, contentType, url.pathname, url.search.slice(1)]
    .map((line) => `${line}\n`)
    .join("");
  const signature = createHmac("sha256", auth.secretKey).update(signed.toLowerCase()).digest("base64");
  return { Date: date, "On-Nonce": nonce, Authorization: `On ${auth.accessKey}:HmacSHA256:${signature}` };
}

export function secretsOf(auth: Credentials["auth"]): string[] {
  return auth.type === "keys"
    ? [auth.accessKey, auth.secretKey]
    : [auth.clientSecret, ...Object.values(auth.tokens ?? {})];
}

export function signInUrl(server: string, { clientId }: OAuthClient, redirect: string, state: string): string {
  const query = new URLSearchParams({ response_type: "code", client_id: clientId, redirect_uri: redirect, state });
  return `${oauthOrigin(server)}/oauth/authorize?${query.toString()}`;
}

const TOKEN_TIMEOUT_MS = 30_000;
const tokenReply = z.object({ access_token: z.string(), refresh_token: z.string() });

/** Trades a sign-in code or a refresh token for a new pair. Undefined if Onshape refuses it. */
export async function requestTokens(
  server: string,
  client: OAuthClient,
  grant: Record<string, string>,
): Promise<Tokens | undefined> {
  const body = new URLSearchParams({ ...grant, client_id: client.clientId, client_secret: client.clientSecret });
  try {
    // A redirect would carry the secret with it.
    const response = await fetch(`${oauthOrigin(server)}/oauth/token`, {
      method: "POST",
      body,
      redirect: "error",
      signal: AbortSignal.timeout(TOKEN_TIMEOUT_MS),
    });
    if (response.status === 400 || response.status === 401) return undefined;
    const reply = tokenReply.parse(await response.json());
    return { access: reply.access_token, refresh: reply.refresh_token };
  } catch {
    throw new OnshapeError("Onshape's sign-in service does not answer. Check the network, and try again.");
  }
}
