import type { JSX } from "preact";
import { type Job, MACHINES, MATERIALS, POSTS } from "../../src/job/schema.js";
import type { Session } from "../state/session.js";
import { ChoiceField, showLength, TextField, withUnit } from "./fields.js";
import { StockFields } from "./stock.js";

const DIRECTIONS = { "0,0,1": "+Z", "0,0,-1": "−Z", "0,1,0": "+Y", "0,-1,0": "−Y", "1,0,0": "+X", "-1,0,0": "−X" };

function labels<Entry>(table: Record<string, Entry>, label: (entry: Entry) => string): Record<string, string> {
  return Object.fromEntries(Object.entries(table).map(([key, entry]) => [key, label(entry)]));
}

export function Setup({ session, job }: { session: Session; job: Job }): JSX.Element {
  const units = session.units.value;
  const up = String(job.up);
  const directions: Record<string, string> = { [up]: up, ...DIRECTIONS };
  return (
    <details>
      <summary>
        Set-up{" "}
        <span class="hint">
          {directions[up]} up, {MATERIALS[job.material].name.toLowerCase()}
          {job.stock && `, from a ${job.stock.shape}`}
        </span>
      </summary>
      <div class="grid">
        <ChoiceField
          label="Towards the spindle"
          value={up}
          options={directions}
          choose={(value) => session.editJob({ up: value })}
        />
        <ChoiceField
          label="Material"
          value={job.material}
          options={labels(MATERIALS, ({ name }) => name)}
          choose={(material) => session.editJob({ material })}
        />
        <ChoiceField
          label="Machine"
          value={job.machine}
          options={{
            auto: "As needed",
            ...labels<{ description: string }>(MACHINES, ({ description }) => description),
          }}
          choose={(machine) => session.editJob({ machine })}
        />
        <ChoiceField
          label="Control"
          value={job.post}
          options={labels(POSTS, ({ name }) => name)}
          choose={(post) => session.editJob({ post })}
        />
        <TextField
          session={session}
          wide
          label="Work zero in the model (x, y, z)"
          unit={units}
          value={job.origin.map((value) => showLength(value, units)).join(", ")}
          commit={(text) =>
            session.editJob({
              origin: text
                ? text
                    .split(",")
                    .map((part) => withUnit(part.trim(), units))
                    .join()
                : undefined,
            })
          }
        />
        <StockFields session={session} job={job} />
      </div>
    </details>
  );
}
