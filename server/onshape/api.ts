import { z } from "zod";
import type { StudioContext } from "./context.js";
import { OnshapeError } from "./errors.js";
import type { ApiRequest, Transport } from "./transport.js";

// Replies hold null where the specification says nothing of it, so each optional field is `nullish`.
const text = z.string().nullish();
const list = <Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> =>
  z
    .array(item)
    .nullish()
    .transform((items) => items ?? []);

/** The specification has objects; older API versions have triples. */
const vector = z.union([
  z.object({ x: z.number(), y: z.number(), z: z.number() }).transform((v) => [v.x, v.y, v.z]),
  z.array(z.number()).length(3),
]);
const tessellation = z.object({
  bodies: list(
    z.object({
      id: z.string(),
      name: text,
      faces: list(
        z.object({
          id: z.string(),
          facets: list(z.object({ vertices: z.array(vector).length(3), normal: vector.nullish() })),
        }),
      ),
    }),
  ),
});
const translation = z.object({
  id: z.string(),
  requestState: z.string(),
  failureReason: text,
  resultExternalDataIds: list(z.string()),
});
const element = z.object({ id: z.string(), microversionId: text });
const featureReply = z.object({
  feature: z.object({ featureId: z.string() }),
  featureState: z.object({ featureStatus: text }).nullish(),
  sourceMicroversion: text,
});

export type Tessellation = z.infer<typeof tessellation>;
export type Translation = z.infer<typeof translation>;
export type FeatureReply = z.infer<typeof featureReply>;
type Element = z.infer<typeof element>;

async function parsed<T>(reply: Promise<Buffer>, schema: z.ZodType<T>): Promise<T> {
  const bytes = await reply;
  try {
    return schema.parse(JSON.parse(bytes.toString() || "{}"));
  } catch {
    throw new OnshapeError(
      'Onshape answered in a form that Copeau does not know. Run "copeau doctor", and update Copeau.',
    );
  }
}

/** The name of the account that the credentials belong to. */
export async function whoAmI(transport: Transport, server: string): Promise<string> {
  // Onshape may answer an anonymous caller with an empty success.
  const user = await parsed(
    transport.send(server, { method: "GET", path: "/users/sessioninfo" }),
    z.object({ id: text, name: text }),
  );
  if (!user.id)
    throw new OnshapeError(
      'Onshape does not know these credentials. Make new ones, and run "copeau setup" again.',
      401,
    );
  return user.name ?? user.id;
}

const segment = encodeURIComponent;

/** The calls that Copeau makes about one Part Studio. Each method is one call. */
export class StudioApi {
  private readonly document: string;
  private readonly studio: string;

  constructor(
    private readonly transport: Transport,
    readonly context: StudioContext,
  ) {
    this.document = `d/${context.documentId}/${context.wv}/${context.wvId}`;
    this.studio = `/partstudios/${this.document}/e/${context.elementId}`;
  }

  private call<T>(
    schema: z.ZodType<T>,
    method: ApiRequest["method"],
    path: string,
    rest: Pick<ApiRequest, "query" | "body"> = {},
  ): Promise<T> {
    return parsed(this.transport.send(this.context.server, { method, path, ...rest }), schema);
  }

  async currentMicroversion(): Promise<string> {
    return (
      await this.call(z.object({ microversion: z.string() }), "GET", `/documents/${this.document}/currentmicroversion`)
    ).microversion;
  }

  /** Of every body, in metres. */
  tessellate(chordTolerance: number): Promise<Tessellation> {
    const query = {
      configuration: this.context.configuration,
      chordTolerance: chordTolerance.toFixed(6),
      angleTolerance: "0.35",
    };
    return this.call(tessellation, "GET", `${this.studio}/tessellatedfaces`, { query });
  }

  startExport(bodies: readonly string[]): Promise<Translation> {
    const { configuration } = this.context;
    const body = {
      formatName: "STEP",
      storeInDocument: false,
      notifyUser: false,
      grouping: true,
      partIds: bodies.join(),
      ...(configuration && { configuration }),
    };
    return this.call(translation, "POST", `${this.studio}/translations`, { body });
  }

  translation(id: string): Promise<Translation> {
    return this.call(translation, "GET", `/translations/${segment(id)}`);
  }

  download(dataId: string): Promise<Buffer> {
    const path = `/documents/d/${this.context.documentId}/externaldata/${segment(dataId)}`;
    return this.transport.send(this.context.server, { method: "GET", path, accept: "application/octet-stream" });
  }

  /** What each id of an earlier state has become: none, one or several. */
  async translateIds(
    from: { microversion?: string; configuration: string },
    ids: readonly string[],
  ): Promise<Map<string, string[]>> {
    const { configuration } = this.context;
    const body = {
      sourceDocumentMicroversion: from.microversion,
      ids,
      ...(from.configuration && { sourceConfiguration: from.configuration }),
      ...(configuration && { targetConfiguration: configuration }),
    };
    const schema = z.object({ ids: list(z.object({ source: z.string(), status: text, target: list(z.string()) })) });
    const reply = await this.call(schema, "POST", `${this.studio}/idtranslations`, { body });
    return new Map(
      reply.ids.map(({ source, status, target }) => [source, status === "FAILED_TO_RESOLVE" ? [] : target]),
    );
  }

  createFeatureStudio(name: string): Promise<Element> {
    return this.call(element, "POST", `/featurestudios/${this.document}`, { body: { name } });
  }

  async writeFeatureStudio(id: string, contents: string): Promise<void> {
    await this.call(z.object({}), "POST", `/featurestudios/${this.document}/e/${segment(id)}`, { body: { contents } });
  }

  /** Empty if the studio does not compile. */
  async featureSpecs(id: string): Promise<{ sourceMicroversionId?: string | null }[]> {
    const schema = z.object({ featureSpecs: list(z.object({ sourceMicroversionId: text })) });
    return (await this.call(schema, "GET", `/featurestudios/${this.document}/e/${segment(id)}/featurespecs`))
      .featureSpecs;
  }

  elements(): Promise<Element[]> {
    return this.call(z.array(element), "GET", `/documents/${this.document}/elements`);
  }

  /** Replaces the blob `id`, or makes a new one. */
  uploadJson(name: string, json: string, id?: string): Promise<Element> {
    const body = new FormData();
    body.set("file", new Blob([json], { type: "application/json" }), name);
    body.set("encodedFilename", encodeURIComponent(name));
    return this.call(element, "POST", `/blobelements/${this.document}${id ? `/e/${segment(id)}` : ""}`, { body });
  }

  /** Replaces the feature `featureId`, or adds a new one. */
  putFeature(feature: object, featureId?: string): Promise<FeatureReply> {
    const body = {
      btType: "BTFeatureDefinitionCall-1406",
      feature: { btType: "BTMFeature-134", ...feature, featureId },
    };
    return this.call(
      featureReply,
      "POST",
      `${this.studio}/features${featureId ? `/featureid/${segment(featureId)}` : ""}`,
      { body },
    );
  }

  deleteFeature(featureId: string): Promise<{ sourceMicroversion?: string | null }> {
    return this.call(
      z.object({ sourceMicroversion: text }),
      "DELETE",
      `${this.studio}/features/featureid/${segment(featureId)}`,
    );
  }
}
