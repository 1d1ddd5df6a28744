// Collects the moves of a program that is being read.

import { InputError } from "../../math/errors.js";
import { addScaled, cross, dot, length, reject, sub, unit, type Vec3 } from "../../math/vec3.js";
import { CUT, PathBuilder, type Pose, RAPID } from "../../path/toolpath.js";
import type { ToolSpec } from "../../tool/spec.js";

export const MAX_PROGRAM_BYTES = 200 * 2 ** 20;
export const MAX_PROGRAM_MOVES = 3_000_000;
const MAX_SECTIONS = 200;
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
}

export interface Reading {
  sections: Section[];
  /** What the program says that is not simulated, each with its first line. */
  notes: string[];
}

export class Recorder {
  /** Of the statement in hand, from 1. */
  line = 0;
  toolNumber = 1;
  cutter?: ToolSpec;
  spindle = 0;
  last?: Pose;
  private readonly sections: Section[] = [];
  private readonly notes = new Map<string, number>();
  private moves = 0;

  /** Arcs become chords within `tolerance` mm. */
  constructor(readonly tolerance: number) {}

  refuse(message: string): never {
    throw new InputError(`Line ${this.line}: ${message}`);
  }

  note(message: string): void {
    if (!this.notes.has(message) && this.notes.size < 20) this.notes.set(message, this.line);
  }

  /** `feed` is in mm/s, and undefined for a rapid. The first pose of each tool is where it starts. */
  moveTo(pose: Pose, feed?: number): void {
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
      section = { toolNumber: this.toolNumber, cutter: this.cutter, spindle: 0, builder: new PathBuilder(), lines: [] };
      this.sections.push(section);
      if (feed !== undefined && this.last) this.add(section, this.last);
    }
    this.add(section, pose, section.lines.length > 0 ? feed : undefined);
  }

  private add(section: Section, pose: Pose, feed?: number): void {
    section.builder.add(pose, { kind: feed === undefined ? RAPID : CUT, feed: feed ?? 0 });
    section.lines.push(this.line);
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
      throw new InputError("The program holds no move. Give APT with GOTO records, or ISO G-code.");
    return { sections, notes: [...this.notes].map(([message, line]) => `Line ${line}: ${message}`) };
  }
}

/** Each line in turn, with any line ends, and no list of them all. */
export function* linesOf(text: string): Generator<string> {
  for (const [, line] of text.matchAll(/([^\r\n]*)(?:\r\n|\r|\n|$)/g)) yield line;
}
