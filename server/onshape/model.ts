import { bodyOf } from "../../src/geometry/assembly.js";
import { JOB_VERSION, type Job, parseJob } from "../../src/job/schema.js";
import type { PartStore } from "../stores/parts.js";
import type { Workers } from "../workers/pool.js";
import type { StudioApi } from "./api.js";
import type { BodyRole, SyncRequest } from "./context.js";
import { hasStatus, OnshapeError } from "./errors.js";
import { exportStep } from "./export.js";
import type { Geometry, Link, LinkFiles, ModelState } from "./link.js";
import { type Body, digest, takeSnapshot } from "./snapshot.js";

const GEOMETRIES_KEPT = 8;
const MICROVERSIONS_KEPT = 50;

export interface ModelServices {
  parts: PartStore;
  workers: Workers;
  exportPauses: readonly number[];
}

const fingerprintOf = (bodies: readonly Body[]): string => digest(bodies.map((body) => body.fingerprint).sort());

export function withMicroversion(state: ModelState, microversion: string): ModelState {
  return { ...state, microversions: [...new Set([...state.microversions, microversion])].slice(-MICROVERSIONS_KEPT) };
}

/** Onshape's ids for the faces of each operation. */
function selectionsOf(job: Job | undefined, geometry: Geometry | undefined, roles: Link["roles"]): string[][] {
  return (job?.operations ?? [{ faces: [] }]).map(({ faces: own }: { faces: number[] | "all" }) => {
    const chosen = new Set(own === "all" ? [] : own);
    return (geometry?.faces ?? [])
      .filter(
        ({ faces, body }) =>
          (roles[body] ?? "ignored") === "ignored" && (own === "all" || faces.some((face) => chosen.has(face))),
      )
      .map(({ id }) => id);
  });
}

/** One face of the part for each of some bodies. A face that lies on another body's could be either's, so it names none. */
function facesNaming({ faces }: Geometry, bodies: readonly Body[]): number[] {
  return bodies.flatMap(({ id, name }) => {
    const others = new Set(faces.flatMap((face) => (face.body === id ? [] : face.faces)));
    const own = faces.flatMap((face) => (face.body === id ? face.faces : [])).find((face) => !others.has(face));
    if (own) return own;
    throw new OnshapeError(`${name} cannot be told from the other bodies. Ignore it, and give its size under Set-up.`);
  });
}

/** The bodies' roles take the place of the job's bodies. Boxes and cylinders that the user gave stay. */
function heldBy(job: Job, geometry: Geometry, withRole: (role: BodyRole) => Body[]): Pick<Job, "stock" | "fixtures"> {
  const stock = facesNaming(geometry, withRole("stock"));
  const fixtures = [
    ...(job.fixtures ?? []).filter(({ shape }) => shape !== "body"),
    ...facesNaming(geometry, withRole("fixture")).map((face) => ({ shape: "body" as const, faces: [face] })),
  ];
  return {
    stock: stock.length > 0 ? { shape: "body", faces: stock } : job.stock?.shape === "body" ? undefined : job.stock,
    fixtures: fixtures.length > 0 ? fixtures : undefined,
  };
}

/** Brings a Part Studio's stored part and job up to date, with as few calls as it can. */
export class ModelSync {
  constructor(
    private readonly api: StudioApi,
    private readonly files: LinkFiles,
    /** Changed in place, and saved only once all has gone well, so that a failure loses nothing. */
    private readonly link: Link,
    private readonly services: ModelServices,
  ) {}

  async run(request: Omit<SyncRequest, "context">): Promise<void> {
    const { api, link } = this;
    const { configuration, wv, wvId } = api.context;
    const reconfigured = link.state !== undefined && link.state.configuration !== configuration;
    if (!request.pick && !request.roles && !request.check && !reconfigured) return;

    const known = link.state?.microversions.at(-1);
    const ask = request.check || reconfigured || link.outdated || !known;
    const microversion = wv === "v" ? wvId : (request.microversion ?? (ask ? await api.currentMicroversion() : known));
    const { state, bodies } = await this.snapshotAt(microversion);

    const [before] = link.geometries as (Geometry | undefined)[];
    const job = before && (await this.services.parts.job(before.partId));
    const edited =
      before !== undefined &&
      fingerprintOf(bodies.filter(({ id }) => before.bodies.includes(id))) !== before.fingerprint;
    if (edited && !link.outdated) await this.files.link.write(Object.assign(link, { outdated: true }));
    const owners = new Map(bodies.flatMap((body) => body.faces.map(({ id }) => [id, body.id] as const)));
    const { selections, lost, roles } = await this.follow(
      selectionsOf(job, before, link.roles),
      edited,
      bodies,
      owners,
    );

    Object.assign(roles, request.roles);
    if (request.pick) {
      const { operation, faces } = request.pick;
      if (operation >= selections.length)
        throw new OnshapeError("This operation is no longer in the job. Reload the panel.");
      if (faces.some((id) => !owners.has(id))) {
        throw new OnshapeError(
          "A selected face is not on a part. If it belongs to Copeau's drawing, hide or remove that, and select again.",
        );
      }
      selections[operation] = faces;
    }

    const machined = new Set(selections.flat().map((id) => owners.get(id)));
    // With no face left to name a body, the last one stays on show.
    const keep = machined.size === 0 ? (before?.bodies ?? []) : [];
    const wanted = bodies.filter(
      ({ id }) => machined.has(id) || keep.includes(id) || (roles[id] ?? "ignored") !== "ignored",
    );
    const geometry = wanted.length > 0 ? await this.geometryOf(wanted) : before;
    if (geometry) {
      const base = job ?? parseJob({ version: JOB_VERSION, part: "part.step", operations: [{ faces: [] }] });
      const held = heldBy(base, geometry, (role) => bodies.filter(({ id }) => roles[id] === role && !machined.has(id)));
      const aside = bodyOf(
        await this.services.parts.partOf(geometry.partId),
        [held.stock, ...(held.fixtures ?? [])].flatMap((solid) => (solid?.shape === "body" ? solid.faces : [])),
      );
      const operations = base.operations.map((operation, index) => {
        const picked = index === request.pick?.operation;
        const lostFaces = picked ? undefined : (operation.lostFaces ?? 0) + lost[index] || undefined;
        return {
          ...operation,
          lostFaces,
          faces:
            !picked && (operation.faces === "all" || (geometry === before && !edited))
              ? operation.faces
              : facesIn(geometry, selections[index]).filter((face) => !aside.has(face)),
        };
      });
      const name = wanted
        .find(({ id }) => machined.has(id))
        ?.name.replace(/[\\/]/g, " ")
        .slice(0, 200);
      await this.services.parts.saveJob(
        geometry.partId,
        parseJob({ ...base, part: name ? `${name}.step` : base.part, ...held, operations }),
      );
      link.geometries = [geometry, ...link.geometries.filter((other) => other !== geometry)];
    }
    await this.files.link.write(Object.assign(link, { state, roles, outdated: undefined }));
  }

  private async snapshotAt(microversion: string): Promise<{ state: ModelState; bodies: Body[] }> {
    const { configuration } = this.api.context;
    const cached = await this.files.snapshot.read();
    if (cached?.state.configuration === configuration && cached.state.microversions.includes(microversion))
      return cached;
    const bodies = await takeSnapshot(this.api);
    const same =
      cached?.state.configuration === configuration && fingerprintOf(cached.bodies) === fingerprintOf(bodies);
    const snapshot = {
      state: withMicroversion(same ? cached.state : { configuration, microversions: [] }, microversion),
      bodies,
    };
    await this.files.snapshot.write(snapshot);
    return snapshot;
  }

  /** Carries faces and roles over an edit, and counts for each operation the faces that it has lost. */
  private async follow(
    old: string[][],
    edited: boolean,
    bodies: readonly Body[],
    owners: ReadonlyMap<string, string>,
  ): Promise<{ selections: string[][]; lost: number[]; roles: Link["roles"] }> {
    const { state, roles: oldRoles } = this.link;
    const isBody = (id: string): boolean => bodies.some((body) => body.id === id);
    const named = Object.keys(oldRoles).filter((id) => oldRoles[id] !== "ignored");
    const ids = [...new Set([...old.flat(), ...named])];
    let translated: Map<string, string[]> | undefined;
    if (state && ids.length > 0 && (edited || !named.every(isBody))) {
      const microversion = this.api.context.wv === "w" ? state.microversions.at(-1) : undefined;
      translated = await this.api
        .translateIds({ microversion, configuration: state.configuration }, ids)
        .catch((error: unknown) => {
          if (hasStatus(error, 400, 404)) return undefined;
          throw error;
        });
    }
    const now = (id: string): string[] =>
      (translated?.get(id) ?? [id]).filter((target) => owners.has(target) || isBody(target));
    return {
      selections: old.map((faces) => [...new Set(faces.flatMap(now))]),
      lost: old.map((faces) => faces.filter((id) => now(id).length === 0).length),
      roles: Object.fromEntries(named.flatMap((id) => now(id).map((target) => [target, oldRoles[id]]))),
    };
  }

  private async geometryOf(bodies: readonly Body[]): Promise<Geometry> {
    const { parts, workers, exportPauses } = this.services;
    const fingerprint = fingerprintOf(bodies);
    const cached = this.link.geometries.find((geometry) => geometry.fingerprint === fingerprint);
    if (cached && parts.has(cached.partId)) return cached;

    const bytes = await exportStep(
      this.api,
      bodies.map(({ id }) => id),
      exportPauses,
    );
    const { id: partId, part } = await parts.add(bytes, this.files.key + fingerprint);
    const matches = new Map(
      await workers.matchFaces(
        part,
        bodies.flatMap((body) => body.faces),
      ),
    );
    const faces = bodies.flatMap((body) =>
      body.faces.map(({ id }) => ({ id, body: body.id, faces: matches.get(id) ?? [] })),
    );
    const absent = bodies.find(
      (body) => body.faces.filter(({ id }) => matches.get(id)?.length).length < 0.8 * body.faces.length,
    );
    if (absent)
      throw new OnshapeError(
        `Onshape's export of ${absent.name} is not the shape that it shows. It may have changed meanwhile: try again.`,
      );
    const geometry = { fingerprint, partId, bodies: bodies.map(({ id }) => id), faces };
    this.link.geometries = [...this.link.geometries.slice(0, GEOMETRIES_KEPT - 1), geometry];
    return geometry;
  }
}

function facesIn(geometry: Geometry, ids: readonly string[]): number[] {
  const matches = new Map(geometry.faces.map(({ id, faces }) => [id, faces]));
  if (ids.some((id) => !matches.get(id)?.length)) {
    throw new OnshapeError(
      "A selected face was not found in Onshape's export of the part. Select other faces, or click it in the panel's view.",
    );
  }
  return [...new Set(ids.flatMap((id) => matches.get(id) ?? []))].sort((a, b) => a - b);
}
