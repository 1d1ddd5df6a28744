// What Copeau takes for granted about Onshape but has never seen it do, and what happens if it is wrong.
// docs/onshape.md turns this list into a checklist.
//
// Messages (plugin/hosts/onshape-messages.ts)
// - A selection comes as SELECTION or as REQUESTED_SELECTION. Both are taken, and faces can be clicked in the panel.
// - It names the document's microversion. If not, each selection costs one call to ask for it.
//
// Geometry (snapshot.ts, export.ts, model.ts)
// - A selection's id is the face's id in `tessellatedfaces`. If not, the panel says that the face was not found.
// - STEP faces carry no id and come in any order. They are matched by geometry, and a poor match is an error.
// - An export of several parts is one file. If it is a ZIP of several, they are merged.
// - `idtranslations` follows faces through an edit. If it refuses, ids that still exist are kept.
//
// Drawing (feature.ts, plugin/featurescript/copeau.fs)
// - A JSON blob can feed a feature, as an image can. If the feature fails, the same JSON goes in a string parameter.
// - `featurespecs` gives the studio's microversion. If it lacks one, the list of elements does.
// - A feature's reply names the document's new microversion. If not, the next check costs one more call.
// - Wires take a colour and a name. If not, they are drawn plain.

/** The API version that the client was written against. */
export const API_PATH = "/api/v16";

/** Pauses before each look at an export, ms. Each look costs a call, so the first ones are long. The last repeats. */
export const EXPORT_PAUSES = [2500, 4000, 8000, 15_000];
export const EXPORT_TIMEOUT_MS = 300_000;

/** Onshape's limits on a feature's data are not published. These keep a drawing near a megabyte. */
export const DRAWING_LIMITS = { curves: 600, curvePoints: 12_000, patches: 1200 };

/** The bodies that the feature draws are named from this, which is how Copeau tells them from parts. */
export const DRAWN_NAME = "Copeau: ";
