import { InputError } from "../../src/math/errors.js";
import type { LinkView } from "../api.js";
import type { RunStore } from "../stores/runs.js";
import { StudioApi } from "./api.js";
import type { StudioContext, SyncRequest } from "./context.js";
import { type CredentialStore, credentialFile } from "./credentials.js";
import { hasStatus, OnshapeError } from "./errors.js";
import { DrawingFeature } from "./feature.js";
import { isTrusted, PUBLIC_ONSHAPE } from "./hosts.js";
import { filesOf, type Link, type LinkFiles, newLink } from "./link.js";
import { type ModelServices, ModelSync, withMicroversion } from "./model.js";
import { SignIn } from "./sign-in.js";
import { Transport } from "./transport.js";
import { Usage } from "./usage.js";

interface Visit {
  api: StudioApi;
  files: LinkFiles;
  link: Link;
  sync: (request: Omit<SyncRequest, "context">) => Promise<void>;
}

/** All that the panel asks of Onshape. */
export class OnshapeService {
  readonly credentials: CredentialStore;
  private readonly usage: Usage;
  private readonly transport: Transport;
  private readonly queues = new Map<string, Promise<unknown>>();
  readonly signIn: SignIn;

  constructor(
    private readonly home: string,
    private readonly services: ModelServices,
    private readonly runs: RunStore,
  ) {
    this.credentials = credentialFile(home);
    this.signIn = new SignIn(this.credentials);
    this.usage = new Usage(home);
    this.transport = new Transport(this.credentials, this.usage);
  }

  /** One visit at a time in each workspace. A refusal comes back inside the view, beside the job that is kept. */
  private async visit(context: StudioContext, work: (visit: Visit) => Promise<string | undefined>): Promise<LinkView> {
    const configured = (await this.credentials.read())?.server ?? PUBLIC_ONSHAPE;
    if (!isTrusted(context.server, configured)) {
      throw new InputError(
        'This panel was opened by a site that is not the Onshape that Copeau is set up for. Run "copeau doctor".',
      );
    }
    const files = filesOf(this.home, context);
    const turn = (this.queues.get(files.install.path) ?? Promise.resolve()).then(async () => {
      const [api, link] = [new StudioApi(this.transport, context), (await files.link.read()) ?? newLink()];
      const sync: Visit["sync"] = (request) => new ModelSync(api, files, link, this.services).run(request);
      const outcome = await work({ api, files, link, sync }).then(
        (notice) => ({ notice }),
        (error: unknown) => {
          if (!(error instanceof InputError)) throw error;
          return { error: error.message };
        },
      );
      return { ...(await this.viewOf(files)), ...outcome };
    });
    this.queues.set(
      files.install.path,
      turn.catch(() => {}),
    );
    return turn;
  }

  private async viewOf(files: LinkFiles): Promise<LinkView> {
    const link = (await files.link.read()) ?? newLink();
    const auth = (await this.credentials.read())?.auth;
    const geometry = link.geometries.at(0);
    const part = geometry && (await this.services.parts.open(geometry.partId, this.runs));
    const faceIds = (part?.faces ?? []).map((): string[] => []);
    for (const { id, faces } of geometry?.faces ?? []) for (const face of faces) faceIds[face - 1]?.push(id);
    const machined = (id: string): boolean =>
      Boolean(geometry?.bodies.includes(id)) && (link.roles[id] ?? "ignored") === "ignored";
    const bodies = (await files.snapshot.read())?.bodies ?? [];
    return {
      account: !auth ? "none" : auth.type === "oauth" && !auth.tokens ? "signed-out" : "ready",
      calls: (await this.usage.read()).calls,
      microversions: link.state?.microversions ?? [],
      outdated: Boolean(link.outdated),
      bodies: bodies.map(({ id, name }) => ({ id, name, role: link.roles[id] ?? "ignored", machined: machined(id) })),
      drawn: Boolean(link.drawing.featureId),
      part,
      faceIds,
    };
  }

  sync({ context, ...request }: SyncRequest): Promise<LinkView> {
    return this.visit(context, async ({ sync }) => {
      await this.usage.notePanelOpened();
      await sync(request);
      return undefined;
    });
  }

  /** Writes to the document, having made sure of the state that the write starts from. */
  private write(
    context: StudioContext,
    work: (feature: DrawingFeature, visit: Visit, keep: (microversion: string) => Promise<void>) => Promise<string>,
  ): Promise<LinkView> {
    return this.visit(context, async (visit) => {
      const { api, files, link, sync } = visit;
      if (context.wv === "v")
        throw new OnshapeError(
          "A version cannot be changed. Open a workspace to draw in the model. Export still works.",
        );
      await sync({ check: true });
      // Our own write gives the document a new microversion with the same parts, so the cache holds for it too.
      const keep = async (microversion: string): Promise<void> => {
        const snapshot = await files.snapshot.read();
        if (!snapshot) return;
        link.state = withMicroversion(snapshot.state, microversion);
        await files.snapshot.write({ ...snapshot, state: link.state });
        await files.link.write(link);
      };
      return work(new DrawingFeature(api, files, link), visit, keep).catch((error: unknown) => {
        if (!hasStatus(error, 403)) throw error;
        throw new OnshapeError(
          "This document is read-only for Copeau. Ask for edit rights or work in a copy, and check that the keys may write. Export still works.",
        );
      });
    });
  }

  draw(context: StudioContext, runId: string): Promise<LinkView> {
    return this.write(context, async (feature, { link }, keep) => {
      const run = this.runs.get(runId);
      const fresh =
        run &&
        run.partId === link.geometries.at(0)?.partId &&
        (await this.services.parts.isCurrent(run.partId, run.job, run.result?.raw.job ?? run.job));
      if (!fresh || !run.result)
        throw new OnshapeError("The model or the job has changed since this result. Generate the toolpath again.");
      const { json, note } = await this.services.workers.drawing(
        await this.services.parts.partOf(run.partId),
        run.result.raw,
      );
      const { partly } = await feature.draw(json, keep);
      return `Drawn as the feature "Copeau toolpath".${partly ? " Onshape left some curves or patches out." : ""} ${note}`.trim();
    });
  }

  erase(context: StudioContext): Promise<LinkView> {
    return this.write(context, async (feature, _, keep) => {
      const microversion = await feature.erase();
      if (microversion) await keep(microversion);
      return "The drawing is removed.";
    });
  }
}
