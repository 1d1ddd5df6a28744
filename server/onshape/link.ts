import { join } from "node:path";
import { z } from "zod";
import { JsonFile } from "../stores/json-file.js";
import { roleSchema, type StudioContext } from "./context.js";
import { type Body, digest, snapshotSchema } from "./snapshot.js";

/** A state of the model. All its microversions have the same bodies: they differ by drawings or other tabs. */
const state = z.object({ microversions: z.array(z.string()), configuration: z.string() });

/** Some bodies, exported and imported. */
const geometry = z.object({
  fingerprint: z.string(),
  partId: z.string(),
  bodies: z.array(z.string()),
  /** Each of Onshape's faces, with its body and its faces in the part. */
  faces: z.array(z.object({ id: z.string(), body: z.string(), faces: z.array(z.number()) })),
});

const linkSchema = z.object({
  version: z.literal(1),
  /** The state that the job and the roles refer to. */
  state: state.optional(),
  /** The geometry in use, then earlier ones, which an undo or another configuration may bring back. */
  geometries: z.array(geometry),
  roles: z.record(z.string(), roleSchema),
  /** Set from when a newer state is seen until it has been read. */
  outdated: z.boolean().optional(),
  drawing: z.object({
    featureId: z.string().optional(),
    blobId: z.string().optional(),
    asText: z.boolean().optional(),
  }),
});

const installSchema = z.object({
  version: z.literal(1),
  studioId: z.string(),
  /** Of the script that was written, once it is known to compile. */
  written: z.object({ digest: z.string(), microversion: z.string() }).optional(),
});

const cacheSchema = z.object({ state, bodies: snapshotSchema });

export type ModelState = z.infer<typeof state>;
export type Geometry = z.infer<typeof geometry>;
export type Link = z.infer<typeof linkSchema>;
export type Install = z.infer<typeof installSchema>;

export interface LinkFiles {
  /** What ties a Part Studio to a stored part and its job. */
  link: JsonFile<Link>;
  /** The latest facets. */
  snapshot: JsonFile<{ state: ModelState; bodies: Body[] }>;
  /** The Feature Studio, which all Part Studios of a workspace share. */
  install: JsonFile<Install>;
  key: string;
}

export const newLink = (): Link => ({ version: 1, geometries: [], roles: {}, drawing: {} });

/** Files are named by hashes, so nothing from a request reaches a path. */
export function filesOf(home: string, { server, documentId, wvId, elementId }: StudioContext): LinkFiles {
  const workspace = join(home, "onshape", "workspaces", digest([server, documentId, wvId]));
  const key = digest([server, documentId, wvId, elementId]);
  const remedy = "Update Copeau, or move that file away to start this Part Studio afresh.";
  return {
    link: new JsonFile(join(workspace, key, "link.json"), linkSchema, remedy),
    snapshot: new JsonFile(join(workspace, key, "facets.json"), cacheSchema),
    install: new JsonFile(join(workspace, "install.json"), installSchema, remedy),
    key,
  };
}
