import { z } from "zod";
import type { StudioContext } from "../../server/api.js";

// Onshape's client messages. Their payloads are not documented, so all that is assumed about them is here:
// see `server/onshape/assumptions.ts` for the list.

/** The Part Studio that the action URL names; undefined if the panel was not opened from Onshape. */
export function contextFromUrl(search: string): Partial<StudioContext> | undefined {
  const query = new URLSearchParams(search);
  // A placeholder that Onshape does not know stays as it was typed.
  const value = (name: string): string | undefined =>
    /^$|\{\$/.test(query.get(name) ?? "") ? undefined : (query.get(name) as string);
  if (!query.has("documentId") && !query.has("server")) return undefined;
  const version = value("versionId");
  return {
    server: value("server"),
    documentId: value("documentId"),
    wv: value("wv") === "v" || (version && !value("workspaceId")) ? "v" : "w",
    wvId: value("workspaceId") ?? version,
    elementId: value("elementId"),
    configuration: value("configuration") ?? "",
  };
}

const selectionMessage = z.object({
  messageName: z.enum(["SELECTION", "REQUESTED_SELECTION"]),
  selections: z
    .array(
      z.object({
        entityType: z.string().nullish(),
        selectionId: z.string().nullish(),
        workspaceMicroversionId: z.string().nullish(),
      }),
    )
    .nullish(),
});

export interface Selection {
  faces: string[];
  /** The state of the document that the ids belong to, if Onshape says. */
  microversion?: string;
}

const KEEP_ALIVE_MS = 60_000;

export class OnshapeMessages {
  private requests = 0;

  /** `context.server` must be an origin that the local server has accepted as Onshape's. */
  constructor(
    private readonly context: StudioContext,
    onSelection: (selection: Selection) => void,
  ) {
    addEventListener("message", (event) => {
      if (event.origin !== context.server || event.source !== parent) return;
      const { data } = selectionMessage.safeParse(event.data);
      if (!data) return;
      const selections = data.selections ?? [];
      onSelection({
        faces: selections.flatMap(({ entityType, selectionId }) =>
          entityType === "FACE" && selectionId ? selectionId : [],
        ),
        microversion:
          selections.find((selection) => selection.workspaceMicroversionId)?.workspaceMicroversionId ?? undefined,
      });
    });
    this.post("applicationInit");
    setInterval(() => this.post("keepAlive"), KEEP_ALIVE_MS);
  }

  private post(messageName: string, fields: object = {}): void {
    const { server, documentId, wv, wvId, elementId } = this.context;
    if (parent === window) return;
    parent.postMessage(
      { documentId, workspaceId: wvId, ...(wv === "v" && { versionId: wvId }), elementId, messageName, ...fields },
      server,
    );
  }

  requestFaces(): void {
    this.post("requestSelection", {
      messageId: `copeau-${++this.requests}`,
      entityTypeSpecifier: ["FACE"],
      requiredSelectionCount: 0,
    });
  }

  stopRequest(): void {
    this.post("stopRequest");
  }

  highlight(faces: readonly string[]): void {
    const selections = faces.map((selectionId) => ({ selectionType: "ENTITY", selectionId, entityType: "FACE" }));
    this.post("requestSelectionHighlight", { messageId: `copeau-${++this.requests}`, selections });
  }
}
