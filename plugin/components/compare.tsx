import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { ComparisonView } from "../../server/api.js";
import type { Session } from "../state/session.js";
import { showLength } from "./fields.js";
import { ErrorChart, INK, TwistChart } from "./ruling.js";

const microns = (mm: number): string => (1000 * mm).toFixed(mm < 0.0995 ? 1 : 0);

function Table({ session, view }: { session: Session; view: ComparisonView }): JSX.Element {
  const widest = Math.max(1e-9, ...view.methods.map(({ band }) => band));
  const leastUnreached = Math.min(...view.methods.map(({ unreached }) => unreached));
  return (
    <table class="methods">
      <thead>
        <tr>
          <th>Positioning</th>
          <th>Gouge</th>
          <th>Left</th>
          <th>µm</th>
        </tr>
      </thead>
      <tbody>
        {view.methods.map(({ method, status, gouge, left, unreached }) => (
          <tr key={method}>
            <td>
              <button
                type="button"
                class="link"
                aria-pressed={method === session.operation.value?.method}
                onClick={() => session.editOperation({ method })}
              >
                {method}
              </button>
            </td>
            <td>{microns(gouge)}</td>
            <td>{microns(left)}</td>
            <td>
              <i class="gouge" style={{ width: `${(100 * gouge) / widest}%` }} />
              <i class="left" style={{ width: `${(100 * left) / widest}%` }} />
              {status === "unsafe" || status === "empty" ? (
                <small>{status}</small>
              ) : (
                unreached > leastUnreached + 0.01 && <small>{Math.round(100 * unreached)} % unreached</small>
              )}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function Comparison({ session, view }: { session: Session; view: ComparisonView }): JSX.Element {
  const { notes, ruling, largestTool } = view;
  const [units, chosen] = [session.units.value, session.operation.value?.method];
  const section = useRef<HTMLElement>(null);
  useEffect(() => section.current?.scrollIntoView({ block: "start" }), []);
  const curves = view.methods
    .filter(({ method }) => method === "optimal" || method === (chosen === "optimal" ? "centred" : chosen))
    .map(({ method, errors }) => ({ label: method, colour: method === "optimal" ? INK : "#d9731a", values: errors }));
  const tool = largestTool.verified?.tool;
  return (
    <section class="result comparison" ref={section}>
      <strong>{notes.title}</strong>
      <Table session={session} view={view} />
      <p class="hint">Each is planned and verified. Click one to use it.</p>
      <ErrorChart units={units} ruling={ruling} curves={curves} />
      <TwistChart units={units} twist={view.twist} at={ruling.position} />
      <p class="advice">
        {notes.largestTool}{" "}
        {tool && tool.diameter !== view.tool.diameter && (
          <button
            type="button"
            class="link"
            onClick={() => session.editOperation({ tool, method: largestTool.method })}
          >
            Use Ø{showLength(tool.diameter, units)} {units}
          </button>
        )}
      </p>
    </section>
  );
}
