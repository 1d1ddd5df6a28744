export const PUBLIC_ONSHAPE = "https://cad.onshape.com";

export function isLoopback({ protocol, hostname }: URL): boolean {
  return protocol === "http:" && ["localhost", "127.0.0.1"].includes(hostname);
}

/**
 * Whether an origin may get credentials and send the panel messages: any of Onshape's own, which covers
 * enterprises. If Copeau is set up for a stand-in on loopback, then that one and no other.
 */
export function isTrusted(origin: string, configured: string): boolean {
  if (!URL.canParse(origin) || new URL(origin).origin !== origin) return false;
  if (isLoopback(new URL(configured))) return origin === configured;
  const { protocol, hostname, port } = new URL(origin);
  return protocol === "https:" && port === "" && hostname.endsWith(".onshape.com");
}

export const oauthOrigin = (configured: string): string =>
  isLoopback(new URL(configured)) ? configured : "https://oauth.onshape.com";

export const callbackUrl = (port: number): string => `http://localhost:${port}/oauth/callback`;
