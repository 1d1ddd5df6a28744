import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import envPaths from "env-paths";
import express, { type ErrorRequestHandler } from "express";
import manifest from "../../manifest.json" with { type: "json" };
import { InputError } from "../../src/math/errors.js";
import { checkOutputFolder, errorCode } from "../files.js";
import { inPackage } from "../paths.js";
import { PartStore } from "../stores/parts.js";
import { RunStore } from "../stores/runs.js";
import { Workers } from "../workers/pool.js";
import { HttpError, ownOriginOnly, requireToken } from "./guard.js";
import { partRoutes, runRoutes } from "./routes.js";

const DEFAULT_PORT = Number(new URL(manifest.actionUrl).port);
const SPARE_PORTS = 20;

export interface ServeOptions {
  port?: number;
  /** Where parts and jobs are kept. */
  home?: string;
  workerMemoryMb?: number;
}

function describeFailure(error: unknown): [status: number, message: string] {
  if (error instanceof HttpError) return [error.status, error.message];
  if (error instanceof InputError) return [400, error.message];
  const { status, limit } = error as { status?: number; limit?: number };
  if (status === 413 && limit)
    return [413, `This is over the limit of ${limit / 2 ** 20} MB. Export only the part to machine.`];
  if (status && status < 500) return [status, "The request could not be read."];
  console.error(error);
  return [500, "The server met an internal error. Your job is kept; the terminal has the details."];
}

const sendFailure: ErrorRequestHandler = (error, _request, response, _next) => {
  const [status, message] = describeFailure(error);
  response.status(status).json({ error: message });
};

async function listen(server: Server, wanted: number | undefined): Promise<number> {
  for (let port = wanted ?? DEFAULT_PORT; ; port++) {
    try {
      await once(server.listen(port, "127.0.0.1"), "listening");
      return (server.address() as AddressInfo).port;
    } catch (error) {
      const cause = { EADDRINUSE: "is in use", EACCES: "is not open to this user" }[errorCode(error)];
      if (!cause) throw error;
      if (wanted !== undefined || port >= DEFAULT_PORT + SPARE_PORTS)
        throw new InputError(`Port ${port} ${cause}. Choose another with --port.`);
    }
  }
}

/** Serves the panel and its API from one loopback origin. */
export async function serve(options: ServeOptions = {}): Promise<{ url: string; close: () => Promise<void> }> {
  const home = options.home ?? (process.env.COPEAU_HOME || envPaths("copeau", { suffix: "" }).data);
  await checkOutputFolder(home);
  const token = randomBytes(24).toString("hex");
  // No other origin can read this page, so it can carry the token.
  const page = (await readFile(inPackage("dist", "panel", "index.html"), "utf8")).replace("COPEAU_TOKEN", token);
  const workers = new Workers(options.workerMemoryMb);
  const parts = new PartStore(home, workers);
  const runs = new RunStore(workers);

  const app = express().disable("x-powered-by").disable("etag");
  app.use(ownOriginOnly);
  app.get("/", (_, response) => response.set("Cache-Control", "no-store").type("html").send(page));
  app.use("/assets", express.static(inPackage("dist", "panel", "assets"), { immutable: true, maxAge: "1y" }));
  app.use("/api", requireToken(token), partRoutes(parts, runs, workers), runRoutes(parts, runs));
  app.use(() => {
    throw new HttpError(404, "There is nothing at this address.");
  });
  app.use(sendFailure);

  const server = createServer(app);
  const port = await listen(server, options.port);
  const close = async (): Promise<void> => {
    server.close();
    server.closeAllConnections();
    await workers.close();
  };
  return { url: `http://localhost:${port}/`, close };
}
