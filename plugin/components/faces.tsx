import type { JSX } from "preact";
import type { FaceInfo } from "../../src/job/faces.js";
import { MM_PER_INCH } from "../../src/job/fields.js";
import { checkJob } from "../../src/job/schema.js";
import type { Host } from "../hosts/host.js";
import type { Session } from "../state/session.js";
import { TextField } from "./fields.js";

/** The other faces of the same kind and area as a selected one, such as the same side of every blade. */
function facesLike(selection: readonly number[], faces: readonly FaceInfo[]): number[] {
  const models = selection.flatMap((id) => faces[id - 1] ?? []);
  const isLike = (face: FaceInfo): boolean =>
    models.some(({ kind, area }) => kind === face.kind && Math.abs(area - face.area) < 1e-3 * area);
  return faces.filter((face) => isLike(face) && !selection.includes(face.id)).map(({ id }) => id);
}

export function Faces({ session, host }: { session: Session; host: Host }): JSX.Element {
  const selection = session.selection.value;
  const faces = session.part.value?.faces ?? [];
  const lost = session.operation.value?.lostFaces;
  const area = selection.reduce((sum, id) => sum + (faces[id - 1]?.area ?? 0), 0);
  const alike = facesLike(selection, faces);
  const inUnits =
    session.units.value === "in"
      ? `${(area / MM_PER_INCH ** 2).toFixed(2)} in²`
      : `${Math.round(area).toLocaleString("en")} mm²`;
  const commit = (text: string): string | undefined => {
    const checked = checkJob({ ...session.job.value, operations: [{ faces: text }] });
    const ids = "job" in checked ? checked.job.operations[0].faces : [];
    const unknown = ids !== "all" && ids.find((id) => id > faces.length);
    return unknown
      ? `There is no face ${unknown}. The last one is ${faces.length}.`
      : session.editOperation({ faces: text });
  };
  return (
    <div class="grid">
      <TextField
        session={session}
        wide
        label="Faces"
        value={session.operation.value?.faces === "all" ? "all" : selection.join(", ")}
        placeholder={host.selectionHint}
        commit={commit}
      />
      {lost && (
        <p class="advice refused wide" role="alert">
          The model no longer has {lost} of this operation's faces. Select them again
          {selection.length > 0 && (
            <>
              , or{" "}
              <button type="button" class="link" onClick={() => session.editOperation({ faces: selection })}>
                keep the rest
              </button>
            </>
          )}
          .
        </p>
      )}
      {selection.length > 0 && (
        <p class="hint wide">
          {selection.length} {selection.length === 1 ? "face" : "faces"}, {inUnits}.{" "}
          <button type="button" class="link" onClick={() => session.editOperation({ faces: [] })}>
            Clear
          </button>
          {alike.length > 0 && (
            <button
              type="button"
              class="link"
              onClick={() => session.editOperation({ faces: [...selection, ...alike] })}
            >
              Add {alike.length} of the same shape
            </button>
          )}
        </p>
      )}
    </div>
  );
}
