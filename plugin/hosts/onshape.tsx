import type { JSX } from "preact";
import type { BodyRole, LinkView, StudioContext } from "../../server/api.js";
import { ChoiceField } from "../components/fields.js";
import type { Session } from "../state/session.js";
import type { Host } from "./host.js";
import { OnshapeLink } from "./onshape-link.js";

const ROLES: Record<BodyRole, string> = { ignored: "Ignored", fixture: "Fixture", stock: "Stock" };

function Connect({ link, view }: { link: OnshapeLink; view?: LinkView }): JSX.Element {
  return (
    <>
      {view?.account === "none" && (
        <p class="advice">
          Copeau has no Onshape credentials yet. Run <code>copeau setup</code> in a terminal, then try again.
        </p>
      )}
      {view?.account === "signed-out" ? (
        <button type="button" class="button primary" onClick={() => link.signIn()}>
          Sign in to Onshape
        </button>
      ) : (
        <button type="button" class="button" onClick={() => void link.start()}>
          Try again
        </button>
      )}
    </>
  );
}

function Model({ link, view }: { link: OnshapeLink; view: LinkView }): JSX.Element {
  const picking = link.picking.value;
  const others = view.bodies.filter((body) => !body.machined);
  return (
    <>
      {picking && <p class="advice">Select the faces to machine in Onshape.</p>}
      {(link.changed.value || view.outdated) && (
        <p class="advice refused">The document has changed since it was read.</p>
      )}
      {link.retry.value && !link.busy.value && (
        <button type="button" class="button" onClick={link.retry.value}>
          Try again
        </button>
      )}
      {view.part && (
        <div class="actions">
          <button type="button" class="link" onClick={() => link.setPicking(!picking)}>
            {picking ? "Done selecting" : "Select faces"}
          </button>
          {link.context.wv === "w" && (
            <button type="button" class="link" onClick={() => void link.checkForChanges()}>
              Check for changes
            </button>
          )}
          {view.drawn && (
            <button type="button" class="link" onClick={() => void link.erase()}>
              Remove drawing
            </button>
          )}
        </div>
      )}
      {view.part && others.length > 0 && (
        <details>
          <summary>
            Other parts{" "}
            <span class="hint">
              {others.filter(({ role }) => role === "ignored").length} of {others.length} ignored
            </span>
          </summary>
          <div class="grid">
            {others.map(({ id, name, role }) => (
              <ChoiceField
                key={id}
                label={name}
                value={role}
                options={ROLES}
                choose={(chosen) => link.setRole(id, chosen as BodyRole)}
              />
            ))}
          </div>
        </details>
      )}
    </>
  );
}

/** The panel inside Onshape: the part and the selection are the Part Studio's, and results are drawn back into it. */
export function onshapeHost(session: Session, context: Partial<StudioContext>): Host {
  // The server checks the context, and says what an incomplete one lacks.
  const link = new OnshapeLink(session, context as StudioContext);
  return {
    start: () => link.start(),
    selectionHint: "Select faces in Onshape.",
    pickFace: (face) => session.toggleFace(face),
    beforeGenerate: () => link.beforeGenerate(),
    beforeExport: () => link.beforeExport(),
    PartSource(): JSX.Element {
      const [view, busy] = [link.view.value, link.busy.value];
      const calls = view?.calls;
      return (
        <section class="part job">
          <div class="row">
            <strong class="part-name">
              {busy ? `${busy}…` : (session.job.value?.part.replace(/\.step$/, "") ?? "Onshape")}
            </strong>
            {calls !== undefined && (
              <span
                class="hint calls"
                title="Calls that Copeau made from this computer. A free Onshape account has 2,500 a year."
              >
                {calls} API {calls === 1 ? "call" : "calls"} this year
              </span>
            )}
          </div>
          {view?.account === "ready" ? <Model link={link} view={view} /> : !busy && <Connect link={link} view={view} />}
        </section>
      );
    },
    ResultActions({ run }): JSX.Element {
      return (
        <>
          <button type="button" class="button" disabled={Boolean(link.busy.value)} onClick={() => void link.draw(run)}>
            {link.busy.value === "Drawing" ? "Drawing…" : "Draw in model"}
          </button>
          {link.notice.value && (
            <p class="advice notice" role="status">
              {link.notice.value}
            </p>
          )}
        </>
      );
    },
  };
}
