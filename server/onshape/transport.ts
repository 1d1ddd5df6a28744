import { setTimeout as pause } from "node:timers/promises";
import { MAX_STEP_BYTES } from "../../src/cad/step-text.js";
import { API_PATH } from "./assumptions.js";
import { authHeaders, requestTokens, secretsOf } from "./auth.js";
import type { CredentialStore, Credentials } from "./credentials.js";
import { OnshapeError, refusal, retryAfter } from "./errors.js";
import { isLoopback, isTrusted } from "./hosts.js";
import type { Usage } from "./usage.js";

export interface ApiRequest {
  method: "GET" | "POST" | "DELETE";
  path: string;
  /** Empty values are left out. */
  query?: Record<string, string>;
  body?: object | FormData;
  accept?: string;
}

const MAX_REDIRECTS = 4;
/** Onshape has been seen to ask for a wait of hours. Longer ones than this (s) are reported instead. */
const LONGEST_WAIT = 15;
const MAX_WAITS = 2;

async function encode(body: ApiRequest["body"]): Promise<{ type: string; bytes?: BodyInit }> {
  if (!(body instanceof FormData)) return { type: "application/json", bytes: body && JSON.stringify(body) };
  // The signature covers the content type, so the form's boundary must be known before it is sent.
  const form = new Response(body);
  return { type: form.headers.get("Content-Type") as string, bytes: await form.arrayBuffer() };
}

async function readBody(response: Response): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length;
    if (size > MAX_STEP_BYTES) {
      throw new OnshapeError(
        `Onshape's answer is over ${MAX_STEP_BYTES / 2 ** 20} MB. Put the part in a Part Studio of its own.`,
      );
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Sends requests to Onshape: signs them, follows redirects, renews the sign-in, waits when told to, and counts. */
export class Transport {
  private renewing?: Promise<Credentials>;

  constructor(
    private readonly store: CredentialStore,
    private readonly usage: Pick<Usage, "countCall">,
    private readonly timeoutMs = 90_000,
  ) {}

  async send(server: string, request: ApiRequest): Promise<Buffer> {
    let credentials = await this.store.read();
    if (!credentials)
      throw new OnshapeError('Copeau has no Onshape credentials. Run "copeau setup" in a terminal.', 401);
    const query = Object.entries(request.query ?? {}).flatMap(([name, value]) =>
      value ? `${name}=${encodeURIComponent(value)}` : [],
    );
    let url = new URL(`${server}${API_PATH}${request.path}${query.length > 0 ? "?" : ""}${query.join("&")}`);
    if (!isTrusted(url.origin, credentials.server)) throw new OnshapeError(`${url.origin} is not an Onshape address.`);
    const body = await encode(request.body);
    const tries = { redirects: 0, waits: 0, renewed: false };

    for (;;) {
      const trusted = isTrusted(url.origin, credentials.server);
      const headers = {
        Accept: request.accept ?? "application/json;charset=UTF-8; qs=0.09",
        ...(trusted && { "Content-Type": body.type, ...authHeaders(credentials.auth, request.method, url, body.type) }),
      };
      const { response, bytes } = await this.fetchOnce(url, { method: request.method, headers, body: body.bytes });
      if (trusted && response.status < 400) await this.usage.countCall();
      if (response.ok) return bytes;

      const location = response.headers.get("Location");
      if (response.status < 400 && location && tries.redirects++ < MAX_REDIRECTS) {
        url = redirectTarget(location, url, request, credentials.server);
      } else if (response.status === 429 && retryAfter(response.headers) <= LONGEST_WAIT && tries.waits++ < MAX_WAITS) {
        await pause(1000 * retryAfter(response.headers));
      } else if (response.status === 401 && trusted && credentials.auth.type === "oauth" && !tries.renewed) {
        tries.renewed = true;
        credentials = await this.renew(credentials);
      } else throw refusal(response, credentials.auth.type === "keys", detailOf(bytes, credentials));
    }
  }

  private async fetchOnce(url: URL, init: RequestInit): Promise<{ response: Response; bytes: Buffer }> {
    const signal = AbortSignal.timeout(this.timeoutMs);
    try {
      const response = await fetch(url, { ...init, redirect: "manual", signal });
      return { response, bytes: await readBody(response) };
    } catch (error) {
      if (error instanceof OnshapeError) throw error;
      const cause = signal.aborted
        ? `Onshape did not answer within ${this.timeoutMs / 1000} s`
        : "The connection to Onshape failed";
      throw new OnshapeError(`${cause}. Check the network, and try again.`);
    }
  }

  /** A refresh token works once, so requests that fail together share one renewal. */
  private renew(failed: Credentials): Promise<Credentials> {
    const renew = async (): Promise<Credentials> => {
      const stored = (await this.store.read()) ?? failed;
      if (stored.auth.type !== "oauth" || !stored.auth.tokens || JSON.stringify(stored) !== JSON.stringify(failed))
        return stored;
      const grant = { grant_type: "refresh_token", refresh_token: stored.auth.tokens.refresh };
      const tokens = await requestTokens(stored.server, stored.auth, grant);
      const renewed = { ...stored, auth: { ...stored.auth, tokens } };
      await this.store.write(renewed);
      if (!tokens) throw new OnshapeError("The Onshape sign-in has run out. Sign in again.", 401);
      return renewed;
    };
    this.renewing ??= renew().finally(() => {
      this.renewing = undefined;
    });
    return this.renewing;
  }
}

/** A download may lie elsewhere, and is then fetched without credentials. Nothing of ours is ever sent elsewhere. */
function redirectTarget(location: string, from: URL, request: ApiRequest, configured: string): URL {
  const url = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  const open = url && (isLoopback(new URL(configured)) ? isLoopback(url) : url.protocol === "https:");
  if (url && (isTrusted(url.origin, configured) || (open && request.method === "GET"))) return url;
  throw new OnshapeError(
    "Onshape sent the request on to an address that is not its own, so it was not followed. Try again later.",
  );
}

/** An error's body is JSON with a message, or plain text. */
function detailOf(bytes: Buffer, { auth }: Credentials): string {
  let text = bytes.toString();
  try {
    text = String((JSON.parse(text) as { message?: string }).message ?? "");
  } catch {
    if (text.trimStart().startsWith("<")) text = "";
  }
  for (const secret of secretsOf(auth)) text = text.replaceAll(secret, "...");
  return text.replace(/\s+/g, " ").trim().slice(0, 160);
}
