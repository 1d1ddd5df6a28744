import express, { type RequestHandler, Router } from "express";
import { z } from "zod";
import { InputError } from "../../src/math/errors.js";
import { MAX_JOB_BYTES } from "../files.js";
import { contextSchema, syncSchema } from "../onshape/context.js";
import type { OnshapeService } from "../onshape/service.js";

function read<T>(schema: z.ZodType<T>, body: unknown): T {
  const { data, error } = schema.safeParse(body);
  if (!error) return data;
  const [area, field = area] = error.issues[0].path.map(String);
  throw new InputError(
    area === "context"
      ? `Onshape gave the panel no valid ${field}. Open it in a Part Studio, and check the extension's action URL against "copeau setup --forms".`
      : "The request could not be read.",
  );
}

export function onshapeRoutes(onshape: OnshapeService): Router {
  const router = Router().use("/onshape", express.json({ limit: MAX_JOB_BYTES }));
  router.post("/onshape/sync", async (request, response) =>
    response.json(await onshape.sync(read(syncSchema, request.body))),
  );
  router.post("/onshape/draw", async (request, response) => {
    const { context, run } = read(z.object({ context: contextSchema, run: z.string() }), request.body);
    response.json(await onshape.draw(context, run));
  });
  router.post("/onshape/erase", async (request, response) => {
    response.json(await onshape.erase(read(z.object({ context: contextSchema }), request.body).context));
  });
  router.post("/onshape/sign-in", async (request, response) => {
    response.json({ url: await onshape.signIn.start(request.socket.localPort as number) });
  });
  return router;
}

/** Where Onshape sends the browser back to. It has no token: the sign-in's state guards it. */
export function signInCallback(
  finish: (port: number, query: Record<string, unknown>) => Promise<void>,
): RequestHandler {
  return async (request, response) => {
    response.type("text/plain").set("Cache-Control", "no-store");
    try {
      await finish(request.socket.localPort as number, request.query);
      response.send("Copeau is signed in to Onshape. You can close this window.");
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      response.status(400).send(error.message);
    }
  };
}
