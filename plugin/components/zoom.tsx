import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ZoomView } from "../../server/api.js";
import { client, messageOf } from "../client.js";
import type { Session } from "../state/session.js";
import { ChoiceField } from "./fields.js";
import { Legend } from "./legend.js";

const SIZES = { 0.5: "0.5 mm", 1: "1 mm", 3: "3 mm", 10: "10 mm" };

/** A patch round a point that the user picks, as the operations up to the one on show leave it. */
export function Zoom({ session, run }: { session: Session; run: string }): JSX.Element {
  const [size, setSize] = useState("1");
  const [view, setView] = useState<ZoomView>();
  const [point, operation, isPicking] = [
    session.zoomPoint.value,
    session.shown.value,
    session.picking.value === "zoom",
  ];
  useEffect(() => {
    let isWanted = true;
    setView(undefined);
    if (point) {
      client.zoom(run, { point, size, operation }).then(
        (own) => isWanted && setView(own),
        (error: unknown) => (session.error.value = messageOf(error)),
      );
    }
    return () => (isWanted = false);
  }, [point, size, operation]);
  return (
    <div class="zoom">
      <button
        type="button"
        class="button"
        aria-pressed={isPicking}
        onClick={() => (session.picking.value = isPicking ? undefined : "zoom")}
      >
        {isPicking ? "Click a point of the part…" : "Zoom to microns"}
      </button>
      {point && <ChoiceField label="Side of the patch" value={size} options={SIZES} choose={setSize} />}
      {point && !view && <p class="hint">Simulating…</p>}
      {view && (
        <>
          <img src={view.picture} alt="The error on the patch" />
          <Legend legend={view.legend} />
          <p class="hint">{view.caption}</p>
        </>
      )}
    </div>
  );
}
