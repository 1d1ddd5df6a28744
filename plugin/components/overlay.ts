import { useEffect, useMemo } from "preact/hooks";
import type { MapView, OverlayName, OverlaysView } from "../../server/api.js";
import type { Session } from "../state/session.js";
import { Study } from "../state/study.js";

export const OVERLAYS: Record<OverlayName, string> = {
  slope: "Slope",
  isophotes: "Isophotes",
  curvature: "Curvature",
  reach: "Reach",
};
/** Clicks on faces come in bursts. */
const DELAY_MS = 250;

/** The overlay of that name for the selected faces. It is fetched again when they, the tool or the set-up change. */
export function useOverlay(
  session: Session,
  name: OverlayName | "",
): (MapView & OverlaysView["layers"][OverlayName]) | undefined {
  const study = useMemo(
    () => new Study<OverlaysView>(session, "overlays", ["name", "strategy", "sweep", "direction"]),
    [session],
  );
  const [view, subject] = [study.view.value, study.subject.value];
  const wanted = name !== "" && !view && session.selection.value.length > 0;
  useEffect(() => {
    const timer = wanted ? setTimeout(() => void study.start(), DELAY_MS) : undefined;
    return () => clearTimeout(timer);
  }, [study, wanted, subject]);
  return useMemo(() => (view && name ? { mesh: view.mesh, ...view.layers[name] } : undefined), [view, name]);
}

export function describeOverlay(name: OverlayName, value: number): string {
  if (name === "reach") return Number.isNaN(value) ? "out of reach" : "within reach";
  if (name !== "curvature") return `${value.toFixed(1)}° of slope`;
  return Math.abs(value) < 1e-4
    ? "flat"
    : `${value < 0 ? "hollow" : "bulging"}, R${(1 / Math.abs(value)).toPrecision(3)} mm`;
}
