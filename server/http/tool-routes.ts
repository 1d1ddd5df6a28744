import express, { Router } from "express";
import { z } from "zod";
import { InputError } from "../../src/math/errors.js";
import { MAX_LIBRARY_BYTES, readLibraries } from "../../src/tool/libraries/read.js";
import type { ToolStore } from "../stores/tools.js";

const namedTool = z.object({ name: z.string(), tool: z.unknown().optional() });
const upload = z.object({
  files: z.array(z.object({ name: z.string(), base64: z.string() })),
  shape: z.enum(["flat", "ball"]).optional(),
  inch: z.boolean().optional(),
});

function bodyOf<T>(schema: z.ZodType<T>, body: unknown): T {
  const { data } = schema.safeParse(body);
  if (!data) throw new InputError("The request could not be read.");
  return data;
}

/** Names travel in the body: a name may hold anything, a slash too. Every change answers with the whole library. */
export function toolRoutes(store: ToolStore): Router {
  const router = Router();
  const json = express.json({ limit: 1.5 * MAX_LIBRARY_BYTES });
  router.get("/tools", async (_, response) => response.json({ tools: await store.list() }));
  router.put("/tools", json, async (request, response) => {
    const { name, tool } = bodyOf(namedTool, request.body);
    await store.save(name, tool);
    response.json({ tools: await store.list() });
  });
  router.delete("/tools", json, async (request, response) => {
    await store.remove(bodyOf(namedTool, request.body).name);
    response.json({ tools: await store.list() });
  });
  router.post("/tools/import", json, async (request, response) => {
    const { files, ...options } = bodyOf(upload, request.body);
    const given = files.map(({ name, base64 }) => ({ name, bytes: Buffer.from(base64, "base64") }));
    const outcome = await store.import(readLibraries(given, options));
    response.json({ ...outcome, tools: await store.list() });
  });
  return router;
}
