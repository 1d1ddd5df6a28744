import type { JSX } from "preact";
import { METHOD_NAMES, type Operation } from "../../src/job/schema.js";
import type { Session } from "../state/session.js";
import { ChoiceField, LengthField, TextField } from "./fields.js";

const METHODS = Object.fromEntries(METHOD_NAMES.toReversed().map((name) => [name, name]));
const FITS: Record<Operation["fit"], string> = {
  balanced: "Balanced error",
  "no-gouge": "No gouge",
  rails: "Exact rails",
};
export const DIRECTIONS: Record<Operation["direction"], string> = { climb: "Climb", conventional: "Conventional" };

/** The advanced fields of flank milling. */
export function FlankFields({ session, operation }: { session: Session; operation: Operation }): JSX.Element {
  const isOptimal = operation.method === "optimal";
  return (
    <>
      <ChoiceField
        label="Positioning"
        value={operation.method}
        options={METHODS}
        choose={(method) => session.editOperation({ method })}
      />
      {isOptimal && (
        <ChoiceField
          label="Aim for"
          value={operation.fit}
          options={FITS}
          choose={(fit) => session.editOperation({ fit })}
        />
      )}
      <TextField
        session={session}
        label="Passes"
        value={String(operation.passes ?? "")}
        placeholder={isOptimal ? "auto" : "1"}
        commit={(passes) => session.editOperation({ passes: passes || undefined })}
      />
      <ChoiceField
        label="Direction"
        value={operation.direction}
        options={DIRECTIONS}
        choose={(direction) => session.editOperation({ direction })}
      />
      <LengthField
        session={session}
        label="Tip clearance"
        value={operation.tipClearance}
        commit={(tipClearance) => session.editOperation({ tipClearance })}
      />
    </>
  );
}
