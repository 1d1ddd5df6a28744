import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Legend as LegendData, OverlayName } from "../../server/api.js";
import type { Vec3 } from "../../src/math/vec3.js";
import type { Host } from "../hosts/host.js";
import type { Session } from "../state/session.js";
import { type Pointed, Viewer } from "../viewer/viewer.js";
import { describeOverlay, OVERLAYS, useOverlay } from "./overlay.js";
import { rulingNear, worstRuling } from "./ruling.js";

/** A whole path plays in this long, unless the real cut is quicker. */
const PLAYBACK_SECONDS = 40;

function Legend({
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

function Playback({
  viewer,
  seconds,
  focusedMove,
}: {
  viewer: Viewer;
  seconds: number;
  focusedMove?: { move?: number };
}): JSX.Element {
  const [time, setTime] = useState<number>();
  const [playing, setPlaying] = useState(false);
  useEffect(() => viewer.showToolAt(time), [viewer, time]);
  useEffect(() => {
    setPlaying(false);
    setTime(focusedMove?.move === undefined ? undefined : viewer.timeOfMove(focusedMove.move));
  }, [viewer, focusedMove]);
  useEffect(() => {
    if (!playing) return undefined;
    let last = performance.now();
    let frame = requestAnimationFrame(function advance(): void {
      const step = ((performance.now() - last) / 1000) * Math.max(1, seconds / PLAYBACK_SECONDS);
      last = performance.now();
      setTime((now) => ((now ?? 0) + step) % seconds);
      frame = requestAnimationFrame(advance);
    });
    return () => cancelAnimationFrame(frame);
  }, [playing, seconds]);
  return (
    <div class="playback">
      <button type="button" class="button" onClick={() => setPlaying(!playing)}>
        {playing ? "Pause" : "Play"}
      </button>
      <input
        type="range"
        aria-label="Position of the tool along its path"
        min={0}
        max={seconds}
        step="any"
        value={time ?? 0}
        onInput={(event) => setTime(Number(event.currentTarget.value) || undefined)}
      />
    </div>
  );
}

function describe({ face, error }: Pointed, session: Session, overlay?: OverlayName): string {
  if (error !== undefined && overlay) return `Face ${face}: ${describeOverlay(overlay, error)}`;
  if (error !== undefined) {
    const size = `${Math.abs(1000 * error).toFixed(1)} µm`;
    return `Face ${face}: ${Number.isNaN(error) ? "unreached" : error < 0 ? `${size} too deep` : `${size} left`}`;
  }
  const info = session.part.value?.faces[face - 1];
  const kind = info?.kind === "bspline" ? (info.ruled ? "ruled" : "free-form") : info?.kind;
  return `Face ${face}: ${kind}${info?.twist && info.twist >= 1 ? `, ${Math.round(info.twist)}° of twist` : ""}`;
}

/** The 3D view, with what lies over it. */
export function Stage({ session, host }: { session: Session; host: Host }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const [viewer, setViewer] = useState<Viewer | "unavailable">();
  const [pointed, setPointed] = useState<Pointed>();
  const [layer, setLayer] = useState("toolpath");
  const [showPath, setShowPath] = useState(true);
  const [overlayName, setOverlayName] = useState<OverlayName | "">("");
  const overlay = useOverlay(session, overlayName);
  const [part, setup, selection] = [session.part.value, session.job.value?.up, session.selection.value];
  const up: Vec3 | undefined = setup === "auto" ? [0, 0, 1] : setup;
  const [result, focus] = [session.fresh.value, session.focus.value];
  const view = result?.operations[session.active.value];
  const report = result?.report.operations[session.active.value];
  const ready = viewer instanceof Viewer ? viewer : undefined;

  useEffect(() => {
    try {
      setViewer(
        new Viewer(frame.current as HTMLElement, {
          hover: setPointed,
          pick: ({ face, point }) => {
            if (session.pickingEdge.value)
              session.editOperation({ firstEdge: point.map((x) => Number(x.toFixed(3))), along: undefined });
            else if (!session.opening.value) host.pickFace(face);
            session.pickingEdge.value = false;
          },
        }),
      );
    } catch {
      setViewer("unavailable");
    }
  }, [host, session]);
  useEffect(() => part && ready?.showPart(part), [ready, part]);
  useEffect(() => up && ready?.lookDown(up), [ready, part, up?.join()]);
  useEffect(() => ready?.showOperation(view), [ready, part, view]);
  useEffect(() => ready?.showOverlay(overlay), [ready, overlay]);
  useEffect(() => {
    if (result) setOverlayName("");
  }, [result]);
  useEffect(
    () => ready?.setDisplay({ selection, map: layer !== "none", path: showPath }),
    [ready, part, view, selection, layer, showPath],
  );
  useEffect(() => {
    const point = focus && result?.report.problems[focus.problem]?.point;
    if (focus && point) ready?.flyTo(point, result.viewpoints[focus.problem]);
  }, [focus]);
  useEffect(() => {
    session.ruling.value = view && worstRuling(view.rulings);
  }, [view, session]);
  useEffect(() => {
    const ruling = view && pointed && rulingNear(view.rulings, pointed.face, pointed.point);
    if (ruling) session.ruling.value = ruling;
    ready?.showRuling(ruling?.ends);
  }, [ready, view, pointed, session]);
  useEffect(() => {
    session.focus.value = undefined;
  }, [result, session]);

  return (
    <main class="stage">
      <div class="canvas" ref={frame}>
        {viewer === "unavailable" && (
          <p class="hint no-view">This browser has no WebGL, so there is no 3D view. Type the face ids instead.</p>
        )}
        {pointed && (
          <output class="readout">
            {describe(pointed, session, overlay && overlayName ? overlayName : undefined)}
          </output>
        )}
        {ready && up && (
          <button type="button" class="button fit" onClick={() => ready.lookDown(up)}>
            Fit
          </button>
        )}
        {ready && selection.length > 0 && (
          <select
            class="overlay"
            aria-label="Overlay"
            value={overlayName}
            onChange={(event) => setOverlayName(event.currentTarget.value as OverlayName | "")}
          >
            <option value="">No overlay</option>
            {Object.entries(OVERLAYS).map(([name, label]) => (
              <option key={name} value={name}>
                {label}
              </option>
            ))}
          </select>
        )}
      </div>
      {overlay && (
        <div class="inspector">
          <Legend legend={overlay.legend} captions={overlay.captions} />
        </div>
      )}
      {!overlay && ready && view && report && report.moves > 0 && (
        <div class="inspector" key={`${result.run} ${session.active.value}`}>
          <Legend legend={view.legend} />
          <div class="layers">
            <select aria-label="Error layer" value={layer} onChange={(event) => setLayer(event.currentTarget.value)}>
              {Object.keys(report.layers).map((name) => (
                <option key={name} value={name}>
                  Error: {name}
                </option>
              ))}
              <option value="none">No error map</option>
            </select>
            <label class="check">
              <input
                type="checkbox"
                checked={showPath}
                onChange={(event) => setShowPath(event.currentTarget.checked)}
              />
              Path
            </label>
            <span class="check">
              <i class="swatch" style={{ background: view.legend.unreached }} />
              Unreached
            </span>
          </div>
          <Playback
            viewer={ready}
            seconds={report.seconds}
            focusedMove={focus && result.report.problems[focus.problem]}
          />
        </div>
      )}
    </main>
  );
}
