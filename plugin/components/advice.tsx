import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { AdviceView } from "../../server/api.js";
import type { ToolAdvice } from "../../src/job/advice.js";
import type { Session } from "../state/session.js";
import { showLength } from "./fields.js";
import { describeTool } from "./library.js";

export function Advice({ session, view }: { session: Session; view: AdviceView }): JSX.Element {
  const units = session.units.value;
  const section = useRef<HTMLElement>(null);
  useEffect(() => section.current?.scrollIntoView({ block: "start" }), []);
  const { strategy, tool: own } = session.operation.value ?? {};
  const take = ({ tool, stickOut }: ToolAdvice): unknown =>
    session.editOperation({
      tool: { ...tool, stickOut: Math.max(stickOut, tool.stickOut ?? 0) },
      strategy: strategy === "auto" ? "scallop" : strategy,
    });
  return (
    <section class="result advised" ref={section}>
      <strong>Set-up</strong>
      <ul class="hint">
        {(["current", "leastLargestSlope", "leastMeanSlope"] as const).map((key) => (
          <li key={key}>
            {view.notes.setups[key]}{" "}
            {view.setups[key].turn >= 0.05 && (
              <button type="button" class="link" onClick={() => session.editJob({ up: view.setups[key].up })}>
                Turn it
              </button>
            )}
          </li>
        ))}
      </ul>
      <table class="methods">
        <thead>
          <tr>
            <th>Tool</th>
            <th>Passes</th>
            <th>Reaches</th>
            <th>Stick-out</th>
          </tr>
        </thead>
        <tbody>
          {view.tools.map((row) => (
            <tr key={JSON.stringify(row.tool)}>
              <td>
                <button
                  type="button"
                  class="link"
                  aria-pressed={own && describeTool(own, units) === describeTool(row.tool, units)}
                  onClick={() => take(row)}
                >
                  {describeTool(row.tool, units)}
                </button>
              </td>
              <td>{(row.length / 1000).toFixed(1)} m</td>
              <td>{(100 * row.reached).toFixed(1)} %</td>
              <td>
                {showLength(row.stickOut, units)} {units}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      <p class="hint">Estimates, at a constant scallop. Click a tool to use it.</p>
      <p class="advice">{view.notes.reach}</p>
    </section>
  );
}
