import { Router } from "express";
import { zipSync } from "fflate";
import type { Drawing } from "../../../server/onshape/drawing.js";
import { cross, sub, unit, type Vec3 } from "../../../src/math/vec3.js";
import type { StandInBody } from "./model.js";

export const IDS = {
  documentId: "d".repeat(24),
  workspaceId: "a".repeat(24),
  versionId: "b".repeat(24),
  elementId: "e".repeat(24),
};

interface Feature {
  featureId: string;
  featureType: string;
  name: string;
  namespace: string;
  parameters: { parameterId: string; value?: string | boolean; namespace?: string }[];
}

/** One document with one Part Studio, and the REST routes over it. It never runs FeatureScript. */
export class StandInDocument {
  private counter = 0;
  microversion = this.newId();
  /** By configuration; "" is the default. */
  bodies: Record<string, StandInBody[]>;
  /** What the last edit made of some ids. Others stay, if they still exist. */
  idChanges: Record<string, string[]> = {};
  readonly studios = new Map<string, { contents: string; microversion: string }>();
  readonly blobs = new Map<string, { contents: string; microversion: string }>();
  readonly features = new Map<string, { feature: Feature; drawing?: Drawing }>();
  quirks = {
    activeLooks: 1,
    zipped: false,
    failTranslation: false,
    refuseJsonBlobs: false,
    failFeatures: false,
    compiles: true,
    translatesIds: true,
  };
  private readonly exports = new Map<string, { looks: number; bodies: StandInBody[] }>();

  constructor(bodies: StandInBody[]) {
    this.bodies = { "": bodies };
  }

  private newId(): string {
    return (++this.counter).toString(16).padStart(24, "0");
  }

  /** Any change gives the whole document a new microversion. */
  touch(): string {
    this.microversion = this.newId();
    return this.microversion;
  }

  edit(bodies: StandInBody[], idChanges: Record<string, string[]> = {}): void {
    this.bodies[""] = bodies;
    this.idChanges = idChanges;
    this.touch();
  }

  get drawing(): Drawing | undefined {
    return [...this.features.values()].at(-1)?.drawing;
  }

  /** The data that a feature would read; undefined if it would fail. */
  private regenerate({ namespace, featureType, parameters }: Feature): Drawing | undefined {
    const find = (elements: StandInDocument["blobs"], name = "") =>
      [...elements].find(([id, { microversion }]) => name === `e${id}::m${microversion}`)?.[1].contents;
    const script = find(this.studios, namespace) ?? "";
    const value = (id: string) => parameters.find(({ parameterId }) => parameterId === id);
    const declared = [...script.matchAll(/definition\.(\w+) is /g)].map(([, id]) => id);
    if (this.quirks.failFeatures || !script.includes(`export const ${featureType} `) || !declared.every(value))
      return undefined;
    const json = value("asText")?.value
      ? value("text")?.value
      : !this.quirks.refuseJsonBlobs && find(this.blobs, value("data")?.namespace);
    return typeof json === "string" ? JSON.parse(json) : undefined;
  }

  private tessellation(configuration = "") {
    const vector = ([x, y, z]: Vec3, scale: number) => ({
      btType: "BTVector3d-389",
      x: x * scale,
      y: y * scale,
      z: z * scale,
    });
    const facet = ([a, b, c]: Vec3[]) => ({
      vertices: [a, b, c].map((p) => vector(p, 0.001)),
      normal: vector(unit(cross(sub(b, a), sub(c, a))), 1),
      normals: null,
    });
    const patches = (this.drawing?.groups ?? [])
      .filter(({ kind }) => kind === "patches")
      .map(({ name }, n) => ({
        id: `drawn${n}`,
        name,
        faces: [
          {
            id: `patch${n}`,
            facets: [
              [
                [0, 0, 0],
                [1, 0, 0],
                [0, 1, n],
              ],
            ] as Vec3[][],
          },
        ],
      }));
    return [...this.bodies[configuration], ...patches].map(({ id, name, faces }) => ({
      btType: "BTExportTessellatedFacesBody-1321",
      id,
      name,
      appearance: null,
      faces: faces.map((face) => ({ id: face.id, errorMessage: null, facets: face.facets.map(facet) })),
    }));
  }

  routes(): Router {
    const router = Router();
    const [document, studio] = ["d/:did/:wv/:wvid", "/partstudios/d/:did/:wv/:wvid/e/:eid"];
    const missing = { message: "Not found.", moreInfoUrl: "", status: 404, code: 0 };
    const configurationOf = (given: unknown) => (typeof given === "string" && given !== "default" ? given : "");

    router.get("/users/sessioninfo", (_, reply) =>
      reply.json({ id: "0".repeat(24), name: "Stand-in account", jsonType: "user-summary" }),
    );
    router.get(`/documents/${document}/currentmicroversion`, (_, reply) =>
      reply.json({ microversion: this.microversion }),
    );
    router.get(`${studio}/tessellatedfaces`, ({ query }, reply) =>
      reply.json({ bodies: this.tessellation(configurationOf(query.configuration)), errorEnum: null }),
    );
    router.post(`${studio}/idtranslations`, ({ body }, reply) => {
      if (!this.quirks.translatesIds) return reply.status(400).send("Cannot translate");
      const existing = this.bodies[configurationOf(body.targetConfiguration)].flatMap(({ id, faces }) => [
        id,
        ...faces.map((face) => face.id),
      ]);
      const ids = body.ids.map((source: string) => {
        const target = this.idChanges[source] ?? (existing.includes(source) ? [source] : []);
        return { source, target, status: ["FAILED_TO_RESOLVE", "OK"][target.length] ?? "SPLIT" };
      });
      return reply.json({ ids });
    });

    const exportState = (id: string) => {
      const state =
        (this.exports.get(id)?.looks ?? 0) <= this.quirks.activeLooks
          ? "ACTIVE"
          : this.quirks.failTranslation
            ? "FAILED"
            : "DONE";
      return {
        id,
        requestState: state,
        failureReason: state === "FAILED" ? "Invalid geometry" : null,
        resultExternalDataIds: state === "DONE" ? [id] : null,
      };
    };
    router.post(`${studio}/translations`, ({ body }, reply) => {
      const id = this.newId();
      this.exports.set(id, {
        looks: 0,
        bodies: this.bodies[configurationOf(body.configuration)].filter((own) =>
          body.partIds.split(",").includes(own.id),
        ),
      });
      reply.json(exportState(id));
    });
    router.get("/translations/:id", ({ params }, reply) => {
      (this.exports.get(params.id) as { looks: number }).looks++;
      reply.json(exportState(params.id));
    });
    router.get("/documents/d/:did/externaldata/:id", ({ params }, reply) => {
      const bodies = this.exports.get(params.id)?.bodies ?? [];
      const zip = () => Buffer.from(zipSync(Object.fromEntries(bodies.map(({ id, step }) => [`${id}.STEP`, step]))));
      reply.type("application/octet-stream").send(bodies.length > 1 || this.quirks.zipped ? zip() : bodies[0].step);
    });

    router.post(`/featurestudios/${document}`, ({ body }, reply) => {
      const id = this.newId();
      this.studios.set(id, { contents: "", microversion: this.newId() });
      this.touch();
      reply.json({ id, name: body.name, microversionId: this.studios.get(id)?.microversion, thumbnails: null });
    });
    router.post(`/featurestudios/${document}/e/:id`, ({ params, body }, reply) => {
      if (!this.studios.has(params.id)) return reply.status(404).json(missing);
      this.studios.set(params.id, { contents: body.contents, microversion: this.newId() });
      // As recorded, this is the document's microversion, and of no use in a namespace.
      return reply.json({
        btType: "BTFeatureStudioContents-2239",
        contents: body.contents,
        sourceMicroversion: this.touch(),
      });
    });
    router.get(`/featurestudios/${document}/e/:id/featurespecs`, ({ params }, reply) =>
      reply.json({
        featureSpecs: this.quirks.compiles ? [{ sourceMicroversionId: this.studios.get(params.id)?.microversion }] : [],
      }),
    );
    router.post(`/blobelements/${document}{/e/:id}`, ({ params, body }, reply) => {
      if (params.id && !this.blobs.has(params.id)) return reply.status(404).json(missing);
      const [id, microversion] = [params.id ?? this.newId(), this.newId()];
      this.blobs.set(id, { contents: body.file, microversion });
      this.touch();
      return reply.json({ id, microversionId: microversion, elementType: "BLOB", translationId: null });
    });
    router.post(`${studio}/features{/featureid/:id}`, ({ params, body }, reply) => {
      if (params.id && !this.features.has(params.id)) return reply.status(404).json(missing);
      if (params.id !== body.feature.featureId) return reply.status(400).send("The feature's id must be repeated");
      const feature = { ...body.feature, featureId: params.id ?? `F${this.newId()}_0`, suppressionState: null };
      const drawing = this.regenerate(feature);
      // A feature that fails is kept, and the status is still 200.
      this.features.set(feature.featureId, { feature, drawing });
      const featureState = { btType: "BTFeatureState-1688", featureStatus: drawing ? "OK" : "ERROR", inactive: false };
      return reply.json({
        btType: "BTFeatureDefinitionResponse-1617",
        feature,
        featureState,
        sourceMicroversion: this.touch(),
      });
    });
    router.delete(`${studio}/features/featureid/:id`, ({ params }, reply) =>
      this.features.delete(params.id)
        ? reply.json({ sourceMicroversion: this.touch() })
        : reply.status(404).json(missing),
    );
    return router;
  }
}
