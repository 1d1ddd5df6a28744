import { signal } from "@preact/signals";
import type { JSX } from "preact";
import type { Example } from "../../server/api.js";
import { client } from "../client.js";
import { recall } from "../state/preferences.js";
import type { Session } from "../state/session.js";
import type { Host } from "./host.js";

const examples = signal<Example[]>([]);

function PartSource({ session }: { session: Session }): JSX.Element {
  const choose = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    const file = input.files?.[0];
    if (file) void session.open(client.upload(file));
    input.value = "";
  };
  return (
    <section class="part">
      <div class="row">
        <strong class="part-name" title={session.job.value?.part}>
          {session.opening.value ? "Reading the part…" : (session.job.value?.part ?? "No part")}
        </strong>
        <label class="button">
          Open STEP…
          <input class="unseen" type="file" onChange={choose} />
        </label>
      </div>
      <p class="hint">
        Or drop a file here, or try:{" "}
        {examples.value.map(({ id, title }) => (
          <button key={id} type="button" class="link" onClick={() => void session.open(client.openExample(id))}>
            {title}
          </button>
        ))}
      </p>
    </section>
  );
}

async function start(session: Session): Promise<void> {
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    const file = event.dataTransfer?.files[0];
    if (file) void session.open(client.upload(file));
  });
  const listed = client.examples().then((list) => (examples.value = list));
  const firstExample = async (): ReturnType<typeof client.openExample> => client.openExample((await listed)[0].id);
  const last = recall("part");
  await session.open(last ? client.reopen(last).catch(firstExample) : firstExample());
}

/** The panel on its own: the part is a file, and faces are picked in the viewer. */
export const standaloneHost = (session: Session): Host => ({
  start: () => start(session),
  PartSource: () => <PartSource session={session} />,
  selectionHint: "Click the faces to machine in the view.",
  pickFace: (face) => session.toggleFace(face),
});
