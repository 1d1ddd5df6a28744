import { z } from "zod";

const id = z.string().regex(/^[0-9a-f]{24}$/i);

/** A Part Studio, as the panel's action URL names it. */
export const contextSchema = z.object({
  server: z.string().max(200),
  documentId: id,
  /** A workspace, or a version. */
  wv: z.enum(["w", "v"]),
  wvId: id,
  elementId: id,
  configuration: z.string().max(4000),
});

export type StudioContext = z.infer<typeof contextSchema>;

/** Ids of faces and bodies are short strings of Onshape's own. */
const entityId = z.string().min(1).max(100);
export const roleSchema = z.enum(["ignored", "fixture", "stock"]);

export const syncSchema = z.object({
  context: contextSchema,
  /** The state of the document, if the panel has seen it. */
  microversion: id.optional().catch(undefined),
  /** Ask Onshape for that state. */
  check: z.boolean().optional(),
  pick: z.object({ operation: z.int().min(0), faces: z.array(entityId).max(5000) }).optional(),
  roles: z.record(entityId, roleSchema).optional(),
});

export type SyncRequest = z.infer<typeof syncSchema>;
export type BodyRole = z.infer<typeof roleSchema>;
