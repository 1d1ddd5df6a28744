import { readFile } from "node:fs/promises";
import { inPackage } from "../paths.js";
import type { FeatureReply, StudioApi } from "./api.js";
import { hasStatus, OnshapeError } from "./errors.js";
import type { Link, LinkFiles } from "./link.js";
import { digest } from "./snapshot.js";

const STUDIO_NAME = "Copeau";
const BLOB_NAME = "Copeau drawing.json";

/** Tries something on what Copeau made earlier. The user may have deleted it since. */
async function unlessGone<T>(attempt: Promise<T> | undefined): Promise<T | undefined> {
  try {
    return await attempt;
  } catch (error) {
    if (hasStatus(error, 400, 404)) return undefined;
    throw error;
  }
}

const failed = (reply: FeatureReply | undefined): boolean => !reply || reply.featureState?.featureStatus === "ERROR";

/** The one custom feature that Copeau keeps in a Part Studio. Each thing that it makes is on record at once. */
export class DrawingFeature {
  constructor(
    private readonly api: StudioApi,
    private readonly files: LinkFiles,
    private readonly link: Link,
  ) {}

  private record(change: Link["drawing"]): Promise<void> {
    Object.assign(this.link.drawing, change);
    return this.files.link.write(this.link);
  }

  /** Returns the Feature Studio's namespace, and whether it had to be written. */
  private async install(again = false): Promise<{ namespace: string; fresh: boolean }> {
    const { api, files } = this;
    const script = await readFile(inPackage("plugin", "featurescript", "copeau.fs"), "utf8");
    const known = await files.install.read();
    if (!again && known?.written?.digest === digest(script)) {
      return { namespace: `e${known.studioId}::m${known.written.microversion}`, fresh: false };
    }
    let studioId =
      known && (await unlessGone(api.writeFeatureStudio(known.studioId, script).then(() => known.studioId)));
    if (!studioId) {
      studioId = (await api.createFeatureStudio(STUDIO_NAME)).id;
      await files.install.write({ version: 1, studioId });
      await api.writeFeatureStudio(studioId, script);
    }
    const [spec] = await api.featureSpecs(studioId);
    if (!spec) {
      throw new OnshapeError(
        `Copeau's feature does not compile. Open the "${STUDIO_NAME}" tab to see why, and report it. Export still works.`,
      );
    }
    const microversion = spec.sourceMicroversionId ?? (await this.microversionOf(studioId));
    await files.install.write({ version: 1, studioId, written: { digest: digest(script), microversion } });
    return { namespace: `e${studioId}::m${microversion}`, fresh: true };
  }

  private async microversionOf(elementId: string): Promise<string> {
    const microversion = (await this.api.elements()).find(({ id }) => id === elementId)?.microversionId;
    if (!microversion) throw new OnshapeError("Onshape does not list the tab that Copeau has just made. Draw again.");
    return microversion;
  }

  private async upload(json: string): Promise<string> {
    const { blobId } = this.link.drawing;
    const replaced = blobId ? await unlessGone(this.api.uploadJson(BLOB_NAME, json, blobId)) : undefined;
    const blob = replaced ?? (await this.api.uploadJson(BLOB_NAME, json));
    await this.record({ blobId: blob.id });
    return `e${blob.id}::m${blob.microversionId ?? (await this.microversionOf(blob.id))}`;
  }

  /** `blob` is the data's namespace; without one, the data goes in as text. */
  private async put(namespace: string, json: string, blob?: string): Promise<FeatureReply | undefined> {
    const parameters = [
      { btType: "BTMParameterBoolean-144", parameterId: "asText", value: !blob },
      { btType: "BTMParameterString-149", parameterId: "text", value: blob ? "" : json },
      { btType: "BTMParameterReferenceJSON-790", parameterId: "data", namespace: blob ?? "" },
    ];
    const feature = { featureType: "copeauToolpath", name: "Copeau toolpath", namespace, parameters };
    const { featureId } = this.link.drawing;
    // Only a feature that is not found is added anew: after any other refusal, a second one would stand beside it.
    const update =
      featureId &&
      this.api.putFeature(feature, featureId).catch((error: unknown) => {
        if (hasStatus(error, 404)) return this.api.putFeature(feature);
        throw error;
      });
    const reply = await unlessGone(update || this.api.putFeature(feature));
    if (reply) await this.record({ featureId: reply.feature.featureId });
    return reply;
  }

  /** `onWritten` is told the document's microversion after the last write, even if the feature failed. */
  async draw(json: string, onWritten: (microversion: string) => Promise<void>): Promise<{ partly: boolean }> {
    let { namespace, fresh } = await this.install();
    const blob = this.link.drawing.asText ? undefined : await this.upload(json);
    let reply = await this.put(namespace, json, blob);
    if (failed(reply) && !fresh) {
      ({ namespace } = await this.install(true));
      reply = await this.put(namespace, json, blob);
    }
    if (failed(reply) && blob) {
      reply = await this.put(namespace, json);
      if (!failed(reply)) await this.record({ asText: true });
    }
    if (reply?.sourceMicroversion) await onWritten(reply.sourceMicroversion);
    if (failed(reply)) {
      const look = reply
        ? 'Point at "Copeau toolpath" in the feature list to see why, or remove the drawing.'
        : "Try again later.";
      throw new OnshapeError(`The drawing failed in Onshape. ${look} Export still works.`);
    }
    return { partly: reply?.featureState?.featureStatus === "WARNING" };
  }

  /** The two tabs stay, ready for the next drawing. Returns the document's new microversion, if Onshape says. */
  async erase(): Promise<string | undefined> {
    const { featureId } = this.link.drawing;
    const reply = featureId ? await unlessGone(this.api.deleteFeature(featureId)) : undefined;
    await this.record({ featureId: undefined });
    return reply?.sourceMicroversion ?? undefined;
  }
}
