// A stand-in for Onshape on loopback: its REST API, its sign-in, and a page that frames the panel.
// It follows Onshape's published documentation and recorded replies, and is no proof of what Onshape does.
import { createHmac, randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { fileURLToPath } from "node:url";
import express, { type Request, type Response } from "express";
import manifest from "../../../manifest.json" with { type: "json" };
import { listen } from "../../../server/http/listen.js";
import { IDS, StandInDocument } from "./document.js";
import type { StandInBody } from "./model.js";
import type { Exchange } from "./openapi.js";

export const KEYS = { accessKey: "standInAccessKey", secretKey: "standInSecretKey0123456789" };
export const CLIENT = { clientId: "standInClientId=", clientSecret: "standInClientSecret0123456789=" };

interface Fault {
  path: RegExp;
  times: number;
  act: (request: Request, response: Response) => void;
}

function isSigned({ method, originalUrl, headers }: Request): boolean {
  const [path, query = ""] = originalUrl.split("?");
  const nonce = String(headers["on-nonce"]);
  const text = `${method}\n${nonce}\n${headers.date}\n${headers["content-type"]}\n${path}\n${query}\n`.toLowerCase();
  const signature = createHmac("sha256", KEYS.secretKey).update(text).digest("base64");
  const recent = Math.abs(Date.parse(headers.date ?? "") - Date.now()) < 300_000;
  return (
    recent && /^[a-z0-9]{16,}$/i.test(nonce) && headers.authorization === `On ${KEYS.accessKey}:HmacSHA256:${signature}`
  );
}

async function readForm({ body, headers }: Request) {
  const form = await new globalThis.Response(body, {
    headers: { "Content-Type": headers["content-type"] as string },
  }).formData();
  return Object.fromEntries(
    await Promise.all(
      [...form].map(async ([name, value]) => [name, typeof value === "string" ? value : await value.text()]),
    ),
  );
}

export async function startStandIn(bodies: StandInBody[]) {
  const document = new StandInDocument(bodies);
  const exchanges: Exchange[] = [];
  const faults: Fault[] = [];
  const nonces = new Set<unknown>();
  const state = { readOnly: false, code: "", redirect: "", tokens: { access: "", refresh: "" } };
  const app = express();

  app.get("/oauth/authorize", ({ query }, response) => {
    if (query.client_id !== CLIENT.clientId || query.response_type !== "code")
      return response.status(400).send("Unknown client");
    Object.assign(state, { code: randomUUID(), redirect: query.redirect_uri });
    return response.redirect(`${state.redirect}?code=${state.code}&state=${query.state as string}`);
  });
  app.post("/oauth/token", express.urlencoded(), ({ body }, response) => {
    const granted =
      body.grant_type === "refresh_token"
        ? body.refresh_token === state.tokens.refresh
        : body.code === state.code && body.redirect_uri === state.redirect;
    if (!granted || body.client_secret !== CLIENT.clientSecret)
      return response.status(400).json({ error: "invalid_grant" });
    Object.assign(state, {
      code: "",
      tokens: { access: `access-${randomUUID()}`, refresh: `refresh-${randomUUID()}` },
    });
    return response.json({ access_token: state.tokens.access, refresh_token: state.tokens.refresh, expires_in: 3600 });
  });

  const parsers = [express.json({ limit: "20mb" }), express.raw({ type: "multipart/*", limit: "20mb" })];
  app.use("/api/v16", ...parsers, async (request, response, next) => {
    if (Buffer.isBuffer(request.body)) request.body = await readForm(request);
    const { method, path, query, body, headers } = request;
    const exchange: Exchange = { method, path, query, body, status: 0 };
    const json = response.json.bind(response);
    response.json = (reply) => {
      exchange.reply = reply;
      return json.call(response.set("Content-Type", "application/json;charset=UTF-8; qs=0.09"), reply);
    };
    response.on("finish", () => Object.assign(exchange, { status: response.statusCode }));
    exchanges.push(exchange);

    const known =
      headers.authorization === `Bearer ${state.tokens.access}` ||
      (isSigned(request) && !nonces.has(headers["on-nonce"]));
    nonces.add(headers["on-nonce"]);
    const fault = faults.find((own) => own.times > 0 && own.path.test(path));
    const writes = method !== "GET" && !path.endsWith("translations");
    if (!known) response.status(401).json({ message: "Unauthenticated API request", status: 401 });
    else if (fault) {
      fault.times--;
      fault.act(request, response);
    } else if (writes && (state.readOnly || path.includes("/v/")))
      response.status(403).json({ message: "No write permission", status: 403 });
    else next();
  });
  app.use("/api/v16", document.routes());

  app.get("/model", (_, response) => {
    const shown = document.bodies[""].map(({ name, faces }) => ({
      name,
      faces: faces.map(({ id, facets }) => ({ id, facets })),
    }));
    response.json({ microversion: document.microversion, bodies: shown, drawing: document.drawing });
  });
  app.get("/microversion", (_, response) => response.json(document.microversion));
  app.use(express.static(fileURLToPath(new URL("page", import.meta.url))));

  const server = createServer(app);
  const origin = `http://127.0.0.1:${await listen(server, 0, "")}`;
  return {
    origin,
    document,
    exchanges,
    state,
    /** As Onshape counts them: errors are free. */
    calls: () => exchanges.filter(({ status }) => status >= 200 && status < 400).length,
    fail: (path: RegExp, act: Fault["act"], times = 1) => faults.push({ path, act, times }),
    /** The page that frames a Copeau served at `panel`, by the manifest's own action URL. */
    pageUrl(panel: string, wv = "w") {
      const values: Record<string, string> = {
        ...IDS,
        workspaceOrVersion: wv,
        workspaceOrVersionId: wv === "w" ? IDS.workspaceId : IDS.versionId,
      };
      // The configuration's placeholder is left unreplaced.
      const query = manifest.actionUrl
        .split("?")[1]
        .replace(/\{\$(\w+)\}/g, (placeholder, name) => values[name] ?? placeholder);
      return `${origin}/?panel=${encodeURIComponent(`${panel}?${query}&server=${encodeURIComponent(origin)}&locale=en_US`)}`;
    },
    close() {
      server.close().closeAllConnections();
    },
  };
}

export type StandIn = Awaited<ReturnType<typeof startStandIn>>;
