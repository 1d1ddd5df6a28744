import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";

export interface Series {
  label: string;
  colour: string;
  values: readonly (number | null)[];
  /** A solid line if left out. */
  mark?: "dashes" | "dots";
}

interface Props {
  /** Says what is drawn, with the units of both axes. */
  caption: string;
  xs: readonly number[];
  series: readonly Series[];
  height: number;
}

const AXIS: uPlot.Axis = {
  font: "11px Inter, system-ui, sans-serif",
  stroke: "#58616d",
  ticks: { show: false },
  gap: 3,
};

export function Chart({ caption, xs, series, height }: Props): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const box = frame.current as HTMLElement;
    const options: uPlot.Options = {
      width: box.clientWidth,
      height,
      padding: [6, 8, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false },
        y: { range: (_, low, high) => uPlot.rangeNum(Math.min(0, low), Math.max(1, high), 0.05, true) },
      },
      axes: [
        { ...AXIS, size: 18, space: 40 },
        { ...AXIS, size: 40, space: 22 },
      ],
      series: [
        {},
        ...series.map(({ colour, mark }) => ({
          stroke: colour,
          width: 1.5,
          dash: mark === "dashes" ? [4, 3] : undefined,
          points: { show: mark === "dots", size: 8, fill: colour },
        })),
      ],
    };
    const plot = new uPlot(options, [[...xs], ...series.map(({ values }) => [...values])], box);
    const watcher = new ResizeObserver(() => plot.setSize({ width: box.clientWidth, height }));
    watcher.observe(box);
    return () => {
      watcher.disconnect();
      plot.destroy();
    };
  }, [JSON.stringify([xs, series]), height]);
  return (
    <figure class="chart">
      <figcaption>{caption}</figcaption>
      <div ref={frame} style={{ height }} />
      <p>
        {series.map(
          ({ label, colour, mark }) =>
            label && (
              <span key={label}>
                <i style={{ borderColor: colour, borderStyle: mark === "dashes" ? "dashed" : "solid" }} /> {label}
              </span>
            ),
        )}
      </p>
    </figure>
  );
}
