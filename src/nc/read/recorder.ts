// Collects the moves of a program that is being read.

import { ARC_SHARE } from "../../machine/interpolation.js";
import { InputError } from "../../math/errors.js";
import { addScaled, cross, dot, length, reject, sub, unit, type Vec3 } from "../../math/vec3.js";
import { CUT, PathBuilder, type Pose, RAPID } from "../../path/toolpath.js";
import type { ToolSpec } from "../../tool/spec.js";

export const MAX_PROGRAM_BYTES = 200 * 2 ** 20;
const MAX_PROGRAM_MOVES = 3_000_000;
const MAX_SECTIONS = 200;
const MAX_NOTES = 100;
const FURTHEST = 1e5;
/** An arc's two ends may differ in radius by this much (mm), as rounding makes them. */
const RADIUS_SLACK = 0.03;

/** The moves of one tool, between two tool changes. */
export interface Section {
  toolNumber: number;
  /** If the program describes it. */
  cutter?: ToolSpec;
  /** rpm; 0 if it is never given. */
  spindle: number;
  builder: PathBuilder;
  /** The line of each pose. */
  lines: number[];
  /** How far the control may round each pose, mm; NaN where the program does not say. */
  roundings: number[];
  /** Of G-code only: the joints of each pose, and the programmed time of each move. */
  joints: number[];
  seconds: number[];
}

/** What G-code says of a move, besides where the tool goes. */
export interface Drive {
  joints: readonly number[];
  seconds: number;
  /** True if the block goes on. */
  isInner: boolean;
}

export interface Reading {
  sections: Section[];
  /** What the program says that is not simulated, each with its first line. */
  notes: string[];
  /** All dwells together, s. */
  dwell: number;
}

export class Recorder {
  /** Of the statement in hand, from 1. */
  line = 0;
  toolNumber = 1;
  cutter?: ToolSpec;
  spindle = 0;
  last?: Pose;
  /** mm; NaN for the machine's own. */
  rounding = Number.NaN;
  dwell = 0;
  private lastDrive?: Drive;
  private readonly sections: Section[] = [];
  private readonly notes = new Map<string, number>();
  private moves = 0;

  /** Arcs become chords within `tolerance` mm. */
  constructor(readonly tolerance: number) {}

  refuse(message: string): never {
    throw new InputError(`Line ${this.line}: ${message}`);
  }

  note(message: string): void {
    if (this.notes.has(message)) return;
    if (this.notes.size === MAX_NOTES)
      this.refuse(`${message} That makes over ${MAX_NOTES} things that are not understood.`);
    this.notes.set(message, this.line);
  }

  private roundLast(rounding: (own: number) => number): void {
    const roundings = this.sections.at(-1)?.roundings ?? [];
    if (roundings.length > 0) roundings.push(rounding(roundings.pop() as number));
  }

  /** The tool comes to rest at the last pose. */
  stop(): void {
    this.roundLast(() => 0);
  }

  /** The last pose is no corner of the program's, even where every block ends in a stop. */
  smooth(): void {
    this.roundLast((own) => (own < this.tolerance / ARC_SHARE ? this.tolerance / ARC_SHARE : own));
  }

  /** `feed` is in mm/s, and undefined for a rapid. The first pose of each tool is where it starts. */
  moveTo(pose: Pose, feed?: number, drive?: Drive): void {
    if (!pose.tip.every((value) => Math.abs(value) <= FURTHEST))
      this.refuse(`A coordinate is not a number within ${FURTHEST} mm of zero.`);
    if (feed !== undefined && !(feed > 0 && feed < Infinity))
      this.refuse("A cutting move has no feed. Give one before it.");
    if (++this.moves > MAX_PROGRAM_MOVES)
      this.refuse(`The program has over ${MAX_PROGRAM_MOVES.toLocaleString("en")} moves. Split it.`);
    let section = this.sections.at(-1);
    if (section?.toolNumber !== this.toolNumber || section.cutter !== this.cutter) {
      if (this.sections.length === MAX_SECTIONS)
        this.refuse(`The program has over ${MAX_SECTIONS} tool changes. Split it.`);
      section = {
        toolNumber: this.toolNumber,
        cutter: this.cutter,
        spindle: 0,
        builder: new PathBuilder(),
        lines: [],
        roundings: [],
        joints: [],
        seconds: [],
      };
      this.sections.push(section);
      if (feed !== undefined && this.last) this.add(section, this.last, undefined, this.lastDrive);
    }
    this.add(section, pose, section.lines.length > 0 ? feed : undefined, drive);
    if (drive?.isInner) this.smooth();
  }

  private add(section: Section, pose: Pose, feed?: number, drive?: Drive): void {
    section.builder.add(pose, { kind: feed === undefined ? RAPID : CUT, feed: feed ?? 0 });
    section.lines.push(this.line);
    section.roundings.push(this.rounding);
    if (drive) {
      for (const value of drive.joints) section.joints.push(value);
      section.seconds.push(feed === undefined ? 0 : drive.seconds);
    }
    this.lastDrive = drive;
    if (feed !== undefined) section.spindle ||= this.spindle;
    this.last = pose;
  }

  /** The points after `from` of an arc or helix that turns right-handed about a unit axis. Ends that meet make a full turn. */
  arc(from: Vec3, to: Vec3, centre: Vec3, axis: Vec3, turns = 1): Vec3[] {
    const [start, end] = [from, to].map((point) => reject(sub(point, centre), axis));
    const [first, last] = [length(start), length(end)];
    if (!(Math.abs(first - last) <= RADIUS_SLACK + 1e-3 * first && first > 1e-6))
      this.refuse(`The arc starts ${first.toFixed(3)} mm from its centre and ends ${last.toFixed(3)} mm from it.`);
    const angle = Math.atan2(dot(cross(start, end), axis), dot(start, end));
    const sweep = angle + 2 * Math.PI * (angle * first > 1e-7 ? turns - 1 : turns);
    const steps = Math.ceil(sweep / Math.min(0.5, Math.sqrt((8 * this.tolerance) / first)));
    if (!(steps <= MAX_PROGRAM_MOVES)) this.refuse("The arc has too many turns.");
    const [x, y, rise] = [unit(start), cross(axis, unit(start)), dot(sub(to, from), axis)];
    return Array.from({ length: steps }, (_, step) => {
      const share = (step + 1) / steps;
      const radius = first + share * (last - first);
      const onAxis = addScaled(sub(from, start), axis, share * rise);
      return share === 1
        ? to
        : addScaled(addScaled(onAxis, x, radius * Math.cos(share * sweep)), y, radius * Math.sin(share * sweep));
    });
  }

  finish(): Reading {
    const sections = this.sections.filter(({ lines }) => lines.length > 1);
    if (sections.length === 0)
      throw new InputError("The program holds no move. Give APT with GOTO records, or G-code.");
    return { sections, notes: [...this.notes].map(([message, line]) => `Line ${line}: ${message}`), dwell: this.dwell };
  }
}

/** Each line in turn, with any line ends, and no list of them all. */
export function* linesOf(text: string): Generator<string> {
  for (const [, line] of text.matchAll(/([^\r\n]*)(?:\r\n|\r|\n|$)/g)) yield line;
}
