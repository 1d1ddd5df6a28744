import { outOfAxes } from "../../geometry/frame.js";
import { extentAlong } from "../../geometry/part.js";
import {
  gapBetween,
  inSteps,
  lengthOf,
  type Point,
  startedNear,
  straightened,
  stretchesOf,
} from "../../geometry/polygons.js";
import { minBy } from "../../math/solvers.js";
import { distance, type Vec3 } from "../../math/vec3.js";
import { Clearance } from "../../path/clearance.js";
import { RAPID_GAP, SAFE_DISTANCE } from "../../path/link.js";
import { CUT, LEAD, type MoveKind, PathBuilder, PLUNGE, type Pose, RAPID, type Toolpath } from "../../path/toolpath.js";
import { cutterSection, holderSection, SKY } from "../../tool/tool.js";
import { grown } from "../../verify/stock/carver.js";
import type { Dexels } from "../../verify/stock/dexels.js";
import { rapidMargin, StockProbe } from "../../verify/stock/probe.js";
import { BRUSH } from "../../verify/stock/simulate.js";
import type { Request } from "../strategy.js";
import { circleThrough, rampAlong, sinkAlong, type Track } from "./entry.js";
import type { Group } from "./patterns.js";

/** In tool diameters: air shorter than this is crossed at feed, and travel shorter than this stays low. */
const SHORT_GAP = 2;
const SHORT_HOP = 5;
/** Helix radii to try, in tool diameters. Under a half, no core is left standing. */
const HELIX_RADII = [0.4, 0.25];
/** How far beside a pass to look for air, in tool diameters. */
const SIDE_STEPS = [0, 0.2, -0.2, 0.6, -0.6];
/** A skin this thin (mm), such as a floor's allowance, is plunged through. */
const SKIM = 0.5;
/** A rapid may leave a roughed wall, which is a little further off than this (mm), but not a finished one. */
const LEAST_RAPID_GAP = 0.005;
/** A ramp starts this far above the material, mm. */
const ABOVE = 0.2;

const isLoop = (line: readonly Point[]): boolean =>
  line.length > 2 && gapBetween(line[0], line[line.length - 1]) < 1e-9;

/** Cuts level passes out of the stock, leaving out what would cut air, and finds the way to each. It changes `dexels`. */
export class Digger {
  private readonly builder: PathBuilder;
  private readonly clearance: Clearance;
  private readonly holderClearance: Clearance;
  /** The cutter as it is; thinner, to ask if it would cut; thicker, and the holder, to ask if a rapid is safe. */
  private readonly probes: Record<"cutter" | "thin" | "thick" | "holder", StockProbe>;
  private readonly safeHeight: number;
  /** Along the set-up's axes. */
  private at?: Vec3;

  constructor(
    private readonly request: Request,
    private readonly dexels: Dexels,
  ) {
    const { part, tool, allowance, tolerance, up } = request;
    const column = cutterSection(tool, SKY);
    this.builder = new PathBuilder();
    this.clearance = new Clearance(part, tool, allowance, tolerance / 4);
    this.holderClearance = new Clearance(part, tool, allowance, 0.1, [holderSection(tool)]);
    this.probes = {
      cutter: new StockProbe(dexels, cutterSection(tool)),
      thin: new StockProbe(dexels, grown(column, -BRUSH / 2)),
      thick: new StockProbe(
        dexels,
        grown(column, rapidMargin(dexels) + Math.max(0, tool.shankDiameter - tool.diameter) / 2),
      ),
      holder: new StockProbe(dexels, grown(holderSection(tool), RAPID_GAP)),
    };
    this.safeHeight = Math.max(dexels.box.max[2], extentAlong(part, up) + allowance) + SAFE_DISTANCE;
  }

  /** The tip's last place, seen from above. */
  get place(): Point | undefined {
    return this.at && [this.at[0], this.at[1]];
  }

  private pose(point: Point | Vec3, z: number): Pose {
    return { tip: outOfAxes(this.dexels.axes, [point[0], point[1], z]), axis: this.request.up };
  }

  private go(to: Vec3, kind: MoveKind): void {
    const { at } = this;
    if (at && distance(at, to) < 1e-6) return;
    const { feed, plungeFeed } = this.request.speeds;
    this.builder.add(this.pose(to, to[2]), { kind, feed: kind === RAPID ? 0 : kind === PLUNGE ? plungeFeed : feed });
    if (at && kind !== RAPID) this.probes.cutter.cut(this.pose(at, at[2]), this.pose(to, to[2]));
    this.at = to;
  }

  private isClear(line: readonly Point[], level: number): boolean {
    const gap = -this.request.tolerance / 2;
    return line.every(
      (to, i) => i === 0 || this.clearance.keeps(this.pose(line[i - 1], level), this.pose(to, level), gap),
    );
  }

  private topOn(probe: StockProbe, line: readonly Point[], level: number): number {
    return line.reduce(
      (top, to, i) => Math.max(top, probe.topMet(this.pose(line[Math.max(0, i - 1)], level), this.pose(to, level))),
      -Infinity,
    );
  }

  /** The stretches of a line that cut material, and are clear of the exact part. */
  private worthCutting(line: readonly Point[], level: number): Point[][] {
    const { diameter } = this.request.tool;
    const points = inSteps(line, diameter / 3);
    const kept = points
      .slice(1)
      .map((to, i) => this.probes.thin.meets(this.pose(points[i], level), this.pose(to, level)));
    for (let i = 1, last = kept[0] ? 0 : -1; i < kept.length; i++) {
      if (!kept[i]) continue;
      if (last >= 0 && lengthOf(points.slice(last + 1, i + 1)) < SHORT_GAP * diameter) kept.fill(true, last, i);
      last = i;
    }
    return stretchesOf(points, kept, isLoop(line)).flatMap((stretch) => {
      const own = straightened(stretch);
      return stretchesOf(
        own,
        own.slice(1).map((to, i) => this.isClear([own[i], to], level)),
        isLoop(own),
      );
    });
  }

  /** Cuts some groups, the nearest first. */
  clear(groups: readonly Group[], level: number): void {
    const left = new Set(groups);
    const gapTo = (line: readonly Point[]): number =>
      line.reduce((least, point) => Math.min(least, gapBetween(point, this.place ?? point)), Infinity);
    while (left.size > 0) {
      const group = minBy(left, ({ lines }) => (left.size > 1 ? Math.min(...lines.map(gapTo)) : 0)) as Group;
      left.delete(group);
      this.clear(group.inner, level);
      const sense = (line: Point[]): Point[] => (this.request.direction === "climb" ? line : line.toReversed());
      this.cutAll(
        group.lines.flatMap((line) => this.worthCutting(sense(line), level)),
        level,
        group.twoWay,
      );
    }
  }

  private cutAll(passes: readonly Point[][], level: number, twoWay: boolean): void {
    for (const left = new Set(passes); left.size > 0; ) {
      const here = this.place ?? passes[0][0];
      const ways = [...left].flatMap((pass) =>
        (isLoop(pass) ? [startedNear(pass, here)] : twoWay ? [pass, pass.toReversed()] : [pass]).map((way) => ({
          pass,
          way,
        })),
      );
      const { pass, way } = minBy(ways, (own) => gapBetween(own.way[0], here)) as (typeof ways)[number];
      left.delete(pass);
      if (!this.isInAir(way, level)) this.cut(way, level);
    }
  }

  /** Gets to the start of a pass and cuts it. A pass that leaves no room to sink into the stock is left out. */
  cut(pass: readonly Point[], level: number): void {
    const [start] = pass;
    const { place, request } = this;
    const isNear = place && this.at?.[2] === level && gapBetween(place, start) <= SHORT_GAP * request.tool.diameter;
    if (isNear && this.isClear([place, start], level)) this.go([...start, level], LEAD);
    else if (!this.enterFromAir(pass, level) && !this.sinkInto(pass, level)) return;
    for (const point of pass) this.go([...point, level], CUT);
  }

  /** Comes down on the start of a pass, or beside it, if there is no stock there. */
  private enterFromAir([start, ahead]: readonly Point[], level: number): boolean {
    const perMm = this.request.tool.diameter / gapBetween(start, ahead);
    const landing = SIDE_STEPS.map(
      (share): Point => [
        start[0] - share * perMm * (ahead[1] - start[1]),
        start[1] + share * perMm * (ahead[0] - start[0]),
      ],
    ).find((point) => this.canLand(point, level) && this.isClear([point, start], level));
    if (!landing) return false;
    this.travelTo(landing, this.isInAir([landing], level) ? level : level + SKIM);
    this.go([...landing, level], PLUNGE);
    this.go([...start, level], LEAD);
    return true;
  }

  private sinkInto(pass: readonly Point[], level: number): boolean {
    const track = this.trackFor(pass, level);
    if (!track) return false;
    // The track may be all in the air, or under stock that stands higher than the flutes.
    const tops = [this.probes.cutter, this.probes.thin].map((probe) => this.topOn(probe, track, level));
    const top = Math.max(level, ...tops) + ABOVE;
    this.travelTo(pass[0], top);
    for (const point of sinkAlong(track, top, level)) this.go(point, PLUNGE);
    // A pass that ramps along itself passes over its own slope again. A helix needs a level lap.
    if (track[1] !== pass[1]) for (const point of track) this.go([...point, level], LEAD);
    return true;
  }

  private trackFor(pass: readonly Point[], level: number): Track | undefined {
    const { tool, entry, direction } = this.request;
    const ramp = rampAlong(pass, tool.diameter);
    if (ramp && entry === "ramp") return ramp;
    const ahead = Math.atan2(pass[1][1] - pass[0][1], pass[1][0] - pass[0][0]);
    const sense = direction === "climb" ? 1 : -1;
    const circles = HELIX_RADII.flatMap((share) =>
      [1, 0, -1, 2].map((quarter) =>
        circleThrough(pass[0], share * tool.diameter, ahead + (sense * quarter * Math.PI) / 2, sense),
      ),
    );
    return circles.find((circle) => this.isClear(circle, level)) ?? ramp;
  }

  /** Up, over and down to a point that is in the air. */
  private travelTo(point: Point, z: number): void {
    const { at, place, request } = this;
    const stop = Math.max(z, this.topOn(this.probes.thick, [point], z)) + RAPID_GAP;
    if (at && place && gapBetween(place, point) < 1e-6 && at[2] <= stop) return this.go([...point, z], LEAD);
    let height = this.safeHeight;
    if (at && place) {
      const low = Math.max(
        stop,
        Math.max(at[2], this.topOn(this.probes.thick, [place, point], Math.min(z, at[2]))) + RAPID_GAP,
      );
      const [from, to] = [this.pose(place, low), this.pose(point, low)];
      const staysLow =
        gapBetween(place, point) < SHORT_HOP * request.tool.diameter &&
        this.mayRapid(from, to) &&
        this.holderClearance.keeps(from, to, RAPID_GAP) &&
        !this.probes.holder.meets(from, to);
      if (staysLow) height = Math.min(height, low);
      this.rise(height);
    }
    this.go([...point, height], RAPID);
    this.moveUpright(Math.min(stop, height));
    this.go([...point, z], LEAD);
  }

  private mayRapid(from: Pose, to: Pose): boolean {
    return !this.clearance.contact(from, to, LEAST_RAPID_GAP, { any: true, precision: LEAST_RAPID_GAP / 2 });
  }

  /** At rapid where the exact part allows it. */
  private moveUpright(z: number): void {
    const at = this.at as Vec3;
    this.go([at[0], at[1], z], this.mayRapid(this.pose(at, at[2]), this.pose(at, z)) ? RAPID : LEAD);
  }

  private rise(height: number): void {
    const [x, y, z] = this.at as Vec3;
    this.go([x, y, Math.min(height, z + RAPID_GAP / 2)], LEAD);
    this.moveUpright(height);
  }

  /** True if the tool can go along a line, or stand at a point, without touching the stock. */
  isInAir(line: readonly Point[], level: number): boolean {
    return line.every(
      (to, i) => !this.probes.thin.meets(this.pose(line[Math.max(0, i - 1)], level), this.pose(to, level)),
    );
  }

  /** True if the tool can come straight down at a point. */
  canLand(point: Point, level: number): boolean {
    return this.isInAir([point], level + SKIM);
  }

  finish(): Toolpath {
    if (this.at) this.rise(this.safeHeight);
    return this.builder.build(this.request.tool, this.request.speeds.spindle);
  }
}
