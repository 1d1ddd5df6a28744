import { timingSafeEqual } from "node:crypto";
import type { RequestHandler } from "express";
import manifest from "../../manifest.json" with { type: "json" };

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const POLICY = [
  "default-src 'self'",
  "img-src 'self' data:",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

/** A foreign Host is a page that rebinds its own name to loopback; a foreign Origin is a page that calls us. */
export const ownOriginOnly =
  (framers: () => Promise<string[]> = async () => manifest.frameAncestors): RequestHandler =>
  async (request, response, next) => {
    response.set({
      "Content-Security-Policy": `${POLICY}; frame-ancestors ${(await framers()).join(" ")}`,
      "X-Content-Type-Options": "nosniff",
      "Referrer-Policy": "no-referrer",
    });
    const { host = "", origin } = request.headers;
    const hosts = ["localhost", "127.0.0.1"].map((name) => `${name}:${request.socket.localPort}`);
    if (!hosts.includes(host.toLowerCase())) throw new HttpError(403, `Copeau answers at http://${hosts[0]} only.`);
    if (origin !== undefined && origin !== `http://${host.toLowerCase()}`)
      throw new HttpError(403, "Copeau takes no call from another site.");
    next();
  };

export function requireToken(token: string): RequestHandler {
  const expected = Buffer.from(`Bearer ${token}`);
  return (request, response, next) => {
    const given = Buffer.from(request.headers.authorization ?? "");
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) {
      throw new HttpError(401, "The access token is missing or out of date. Reload the panel.");
    }
    response.set("Cache-Control", "no-store");
    next();
  };
}
