import { join } from "node:path";
import { z } from "zod";
import { JsonFile } from "../stores/json-file.js";
import { isTrusted } from "./hosts.js";

const tokens = z.object({ access: z.string(), refresh: z.string() });

const schema = z.object({
  version: z.literal(1),
  server: z.string().refine((origin) => URL.canParse(origin) && isTrusted(origin, origin)),
  /** The port in the action URL that the user registered. */
  port: z.int().min(1).max(65_535),
  auth: z.discriminatedUnion("type", [
    z.object({ type: z.literal("keys"), accessKey: z.string(), secretKey: z.string() }),
    z.object({ type: z.literal("oauth"), clientId: z.string(), clientSecret: z.string(), tokens: tokens.optional() }),
  ]),
});

export type Credentials = z.infer<typeof schema>;
export type OAuthClient = Extract<Credentials["auth"], { type: "oauth" }>;
export type Tokens = z.infer<typeof tokens>;

export interface CredentialStore {
  read(): Promise<Credentials | undefined>;
  write(credentials: Credentials): Promise<void>;
}

export function credentialFile(home: string): JsonFile<Credentials> {
  return new JsonFile(join(home, "onshape", "credentials.json"), schema, 'Run "copeau setup" again.');
}
