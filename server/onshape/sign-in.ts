import { randomBytes } from "node:crypto";
import { requestTokens, signInUrl } from "./auth.js";
import type { CredentialStore } from "./credentials.js";
import { OnshapeError } from "./errors.js";
import { callbackUrl } from "./hosts.js";

/** The OAuth code flow. Its state ties an answer to a sign-in that was begun here, and works once. */
export class SignIn {
  private state?: string;

  constructor(private readonly store: CredentialStore) {}

  /** Returns the page to open. */
  async start(port: number): Promise<string> {
    const credentials = await this.store.read();
    if (credentials?.auth.type !== "oauth")
      throw new OnshapeError('Copeau is not set up for signing in. Run "copeau setup".');
    this.state = randomBytes(16).toString("hex");
    return signInUrl(credentials.server, credentials.auth, callbackUrl(port), this.state);
  }

  async finish(port: number, { state, code }: Record<string, unknown>): Promise<void> {
    const credentials = await this.store.read();
    if (!this.state || state !== this.state || credentials?.auth.type !== "oauth") {
      throw new OnshapeError("This sign-in was not begun here, or is out of date. Start it again.");
    }
    this.state = undefined;
    const grant = typeof code === "string" && {
      grant_type: "authorization_code",
      code,
      redirect_uri: callbackUrl(port),
    };
    const tokens = grant && (await requestTokens(credentials.server, credentials.auth, grant));
    if (!tokens)
      throw new OnshapeError(
        "Onshape did not grant access. Allow Copeau when asked, and check its client secret.",
        401,
      );
    await this.store.write({ ...credentials, auth: { ...credentials.auth, tokens } });
  }
}
