import type { JSX } from "preact";
import { MM_PER_INCH } from "../../src/job/fields.js";
import type { Lobe, RulingProfile } from "../../src/job/rulings.js";
import type { Vec3 } from "../../src/math/vec3.js";
import type { Session, Units } from "../state/session.js";
import { Chart, type Series } from "./chart.js";

export const INK = "#14508c";
const LOBES: Record<Lobe, string> = { gouge: "gouge", left: "material left", exact: "no error" };

const inUnits = (mm: number, units: Units): number => (units === "in" ? mm / MM_PER_INCH : mm);
const apart = (a: Vec3, b: Vec3): number => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
const largest = <T,>(items: readonly T[], size: (item: T) => number): T | undefined =>
  items.toSorted((a, b) => size(b) - size(a)).at(0);

/** The ruling of a face that is nearest to a point of it. */
export function rulingNear(rulings: readonly RulingProfile[], face: number, point: Vec3): RulingProfile | undefined {
  const squaredGap = ({ ends: [a, b] }: RulingProfile): number => {
    const along = a.reduce((sum, x, k) => sum + (point[k] - x) * (b[k] - x), 0) / (apart(a, b) || 1);
    return apart(point, a) ** 2 - along ** 2;
  };
  return largest(
    rulings.filter((ruling) => ruling.face === face),
    (ruling) => -squaredGap(ruling),
  );
}

export const worstRuling = (rulings: readonly RulingProfile[]): RulingProfile | undefined =>
  largest(rulings, ({ errors }) => Math.max(...errors.map((error) => Math.abs(error ?? 0))));

interface ErrorChartProps {
  units: Units;
  ruling: Omit<RulingProfile, "errors" | "face">;
  /** In mm. */
  curves: Series[];
}

/** Measured errors along a ruling, over the shape predicted for it. */
export function ErrorChart({ units, ruling: { ends, predicted, shape }, curves }: ErrorChartProps): JSX.Element {
  const steps = curves[0].values.length - 1;
  const label = shape && `predicted for one centred pass: ${LOBES[shape[0]]}, then ${LOBES[shape[1]]}`;
  const all: Series[] =
    predicted && label ? [...curves, { label, colour: "#7d8692", values: predicted, mark: "dashes" }] : curves;
  return (
    <Chart
      caption={`Error (µm) up the ruling (${units} from its foot)`}
      xs={curves[0].values.map((_, step) => inUnits((apart(...ends) * step) / steps, units))}
      series={all.map((own) => ({ ...own, values: own.values.map((error) => error && 1000 * error) }))}
      height={130}
    />
  );
}

export function TwistChart({
  units,
  twist,
  at,
}: {
  units: Units;
  twist: { position: number; degrees: number }[];
  at: number;
}): JSX.Element {
  return (
    <Chart
      caption={`Twist (°) along the face (${units})`}
      xs={twist.map(({ position }) => inUnits(position, units))}
      series={[
        { label: "", colour: INK, values: twist.map(({ degrees }) => degrees) },
        {
          label: "",
          colour: "#e0218a",
          mark: "dots",
          values: twist.map(({ position, degrees }) => (position === at ? degrees : null)),
        },
      ]}
      height={80}
    />
  );
}

/** The ruling under the cursor; at first, the one with the largest error. */
export function RulingInspector({
  session,
  rulings,
}: {
  session: Session;
  rulings: RulingProfile[];
}): JSX.Element | null {
  const [ruling, units] = [session.ruling.value, session.units.value];
  if (!ruling) return null;
  const { face, position, twist, errors } = ruling;
  const along = rulings
    .filter((own) => own.face === face)
    .map((own) => ({ position: own.position, degrees: own.twist }));
  return (
    <details open={rulings.some((own) => own.twist >= 1)} class="ruling">
      <summary>
        Ruling under the cursor{" "}
        <span class="hint">
          face {face}, {twist.toFixed(0)}° of twist
        </span>
      </summary>
      <ErrorChart units={units} ruling={ruling} curves={[{ label: "measured", colour: INK, values: errors }]} />
      <TwistChart units={units} twist={along} at={position} />
    </details>
  );
}
