import type { JSX } from "preact";
import type { Legend as LegendData } from "../../server/api.js";

export function Legend({
  legend,
  captions = ["Too deep", "µm", "Material left"],
}: {
  legend: LegendData;
  captions?: string[];
}): JSX.Element {
  const gradient = legend.gradient.map(([position, colour]) => `${colour} ${100 * position}%`).join();
  return (
    <figure class="legend" aria-label="Legend">
      <div class="row">
        <span>{captions[0]}</span>
        <b>{captions[1]}</b>
        <span>{captions[2]}</span>
      </div>
      <div class="bar" style={{ background: `linear-gradient(to right,${gradient})` }} />
      <div class="ticks">
        {legend.ticks.map(({ position, label }) => (
          <span key={label} style={{ left: `${100 * position}%` }}>
            {label}
          </span>
        ))}
      </div>
    </figure>
  );
}
