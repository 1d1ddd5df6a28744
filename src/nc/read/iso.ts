// Reads ISO G-code in the set-up's frame, for three axes or a table A-C.

import { directionToPart, pointToPart, type Setup } from "../../machine/setup.js";
import { forward, type Joints, jointsBetween } from "../../machine/table-ac.js";
import {
  add,
  addScaled,
  cross,
  distance,
  length,
  lerp,
  readVec,
  reject,
  sub,
  toRadians,
  unit,
  type Vec3,
} from "../../math/vec3.js";
import { linesOf, type Reading, Recorder } from "./recorder.js";
import { type Word, WordReader } from "./words.js";

const DRILL_CYCLES = new Set([73, 74, 81, 82, 83, 84, 85, 86, 89]);
/** Dwell, look-ahead, path blending, tool length (the tip is what moves) and the like. */
const IDLE_G = new Set([4, 5, 5.1, 8, 9, 40, 43, 61, 61.1, 64, 69, 97, 103, 187]);
const IDLE_M = new Set([0, 1, 3, 4, 5, 7, 8, 9, 19, 48, 49, 88, 89]);
/** Words in a block of these codes are no move. */
const OWNS_WORDS = [4, 5.1, 10];
const NORMALS: Record<number, Vec3> = { 17: [0, 0, 1], 18: [0, 1, 0], 19: [1, 0, 0] };
const LETTERS = "ACDFGHIJKLMNOPQRSTXYZ";

type Block = Partial<Record<string, number>>;

class Control {
  /** X and Y are unknown until the program gives them. */
  private joints: Joints;
  private motion = 0;
  private normal = NORMALS[17];
  private perUnit = 1;
  private feed = 0;
  private nextTool?: number;
  private workOffset?: number;
  private readonly modes = { relative: false, absoluteCentres: false, feedMode: 94, tipFollows: false, toStart: true };
  private cycle: { start: number; retract?: number; bottom?: number } = { start: 0 };

  /** `home` is a height of Z that is clear of everything. */
  constructor(
    private readonly recorder: Recorder,
    private readonly setup: Setup,
    private readonly home: number,
  ) {
    this.joints = { position: [Number.NaN, Number.NaN, home], a: 0, c: 0 };
  }

  /** Returns false at the program's end. */
  run(words: readonly Word[]): boolean {
    const { recorder } = this;
    const block: Block = {};
    const [g, m]: number[][] = [[], []];
    for (const [letter, value] of words) {
      if (!LETTERS.includes(letter))
        recorder.refuse(`The word ${letter} is not supported. The axes are X, Y, Z, and A and C of a table.`);
      if (letter === "G") g.push(value);
      else if (letter === "M") m.push(value);
      else if (letter in block) recorder.refuse(`${letter} is given twice.`);
      else block[letter] = value;
    }
    for (const code of g) this.setMode(code, block);
    this.nextTool = block.T ?? this.nextTool;
    recorder.spindle = block.S ?? recorder.spindle;
    if (block.F !== undefined) this.feed = block.F;

    const isHoming = g.some((code) => code === 28 || code === 30 || code === 53);
    if (isHoming) this.goHome(block, !g.includes(53));
    for (const code of m) this.miscellaneous(code);
    const moves = ["X", "Y", "Z", "A", "C", ...(this.motion === 2 || this.motion === 3 ? ["I", "J", "K"] : [])].some(
      (letter) => letter in block,
    );
    if (moves && !isHoming && !g.some((code) => OWNS_WORDS.includes(code))) this.move(block);
    return !m.includes(2) && !m.includes(30);
  }

  private setMode(code: number, block: Block): void {
    const { modes, recorder } = this;
    if (DRILL_CYCLES.has(code) && !DRILL_CYCLES.has(this.motion)) this.cycle = { start: this.joints.position[2] };
    if (code === 0 || code === 1 || code === 2 || code === 3 || DRILL_CYCLES.has(code)) this.motion = code;
    else if (code === 80) this.motion = DRILL_CYCLES.has(this.motion) ? 0 : this.motion;
    else if (code in NORMALS) this.normal = NORMALS[code];
    else if (code === 20 || code === 21) this.perUnit = code === 20 ? 25.4 : 1;
    else if (code === 90 || code === 91) modes.relative = code === 91;
    else if (code === 90.1 || code === 91.1) modes.absoluteCentres = code === 90.1;
    else if (code === 93 || code === 94 || code === 95) modes.feedMode = code;
    else if (code === 98 || code === 99) modes.toStart = code === 98;
    else if (code === 43.4 || code === 49) modes.tipFollows = code === 43.4;
    else if (code === 41 || code === 42) recorder.note("Cutter compensation (G41, G42) is taken as zero.");
    else if (code === 10) {
      if (block.X || block.Y || block.Z || block.R) recorder.note("Offsets that G10 sets are not applied.");
    } else if (code >= 54 && code < 60) {
      if ((this.workOffset ??= code) !== code)
        recorder.note(`G${code} is taken to be the same work zero as G${this.workOffset}.`);
    } else if (!IDLE_G.has(code) && code !== 28 && code !== 30 && code !== 53)
      recorder.refuse(`G${code} is not supported. Post the program as plain lines and arcs.`);
  }

  private miscellaneous(code: number): void {
    const { recorder } = this;
    if (code === 6) {
      this.goHome({ Z: 0 }, false);
      recorder.toolNumber = this.nextTool ?? recorder.toolNumber;
      this.goTo(this.joints);
    } else if (code === 428 || code === 429) this.modes.tipFollows = code === 428;
    else if (code === 97 || code === 98 || code === 99)
      recorder.refuse(`M${code} calls or ends a subprogram. Write its moves out.`);
    else if (!IDLE_M.has(code) && code !== 2 && code !== 30)
      recorder.note(`M${code} is not understood, and is taken to move nothing.`);
  }

  /** The machine's own positions are unknown. Z is taken to go to the top, and the rest to matter only below it. */
  private goHome(block: Block, viaPoint: boolean): void {
    if (viaPoint) this.goTo(this.goalOf(block));
    const [x, y, z] = this.joints.position;
    const named = ["X", "Y", "Z", "A", "C"].filter((letter) => letter in block);
    if (named.length === 0 || named.includes("Z"))
      this.goTo({ ...this.joints, position: [x, y, Math.max(z, this.home)] });
    if (named.some((letter) => letter !== "Z") && z < this.home)
      this.recorder.note("A sideways move to a machine position is not simulated.");
  }

  private goalOf(block: Block): Joints {
    const { position, a, c } = this.joints;
    const take = (letter: string, now: number, perUnit: number): number =>
      block[letter] === undefined ? now : (this.modes.relative ? now : 0) + perUnit * block[letter];
    return {
      position: [
        take("X", position[0], this.perUnit),
        take("Y", position[1], this.perUnit),
        take("Z", position[2], this.perUnit),
      ],
      a: take("A", a, toRadians(1)),
      c: take("C", c, toRadians(1)),
    };
  }

  /** mm/s over a move of some length. */
  private feedOver(travel: number): number {
    const { feedMode } = this.modes;
    return (
      (this.feed *
        (feedMode === 93 ? Math.max(travel, 1e-6) : this.perUnit * (feedMode === 95 ? this.recorder.spindle : 1))) /
      60
    );
  }

  private move(block: Block): void {
    const goal = this.goalOf(block);
    if (this.motion === 0) return this.goTo(goal);
    if (Number.isNaN(goal.position[0] + goal.position[1]))
      this.recorder.refuse("The tool cuts before X and Y are known. Start with an absolute move.");
    if (this.motion === 1)
      return this.goTo(goal, this.feedOver(distance(this.tipOf(this.joints), this.tipOf(goal)) || 0));
    if (this.motion > 3) return this.drill(block, goal);
    const axis = this.motion === 3 ? this.normal : sub([0, 0, 0], this.normal);
    const from = this.joints.position;
    const points = this.recorder.arc(
      from,
      goal.position,
      this.centreOf(block, goal.position, axis),
      axis,
      Math.max(1, Math.round(block.P ?? 1)),
    );
    const [start, feed] = [this.joints, this.feedOver(points.length * distance(from, points[0]))];
    points.forEach((position, i) =>
      this.goTo({ ...jointsBetween(start, goal, (i + 1) / points.length), position }, feed),
    );
  }

  private centreOf(block: Block, to: Vec3, axis: Vec3): Vec3 {
    const from = this.joints.position;
    if (block.R === undefined) {
      const given = readVec(
        ["I", "J", "K"].map((letter) => this.perUnit * (block[letter] ?? 0)),
        0,
      );
      return this.modes.absoluteCentres ? given : add(from, given);
    }
    const [radius, chord] = [this.perUnit * block.R, reject(sub(to, from), axis)];
    if (length(chord) < 1e-9 || length(chord) / 2 > Math.abs(radius) + 0.01)
      this.recorder.refuse("No arc of this radius joins its two ends.");
    const aside = Math.sign(radius) * Math.sqrt(Math.max(0, radius ** 2 - length(chord) ** 2 / 4));
    return addScaled(lerp(from, to, 0.5), unit(cross(axis, chord)), aside);
  }

  /** Pecks sweep no more than one stroke does. */
  private drill(block: Block, goal: Joints): void {
    const { cycle, recorder } = this;
    if (this.modes.relative || this.normal !== NORMALS[17])
      recorder.refuse("Drilling cycles are read only in G90 and G17.");
    if (block.R !== undefined) cycle.retract = this.perUnit * block.R;
    if (block.Z !== undefined) cycle.bottom = this.perUnit * block.Z;
    if (cycle.retract === undefined || cycle.bottom === undefined)
      return recorder.refuse("A drilling cycle needs R and Z.");
    const at = (z: number, over = goal): Joints => ({ ...over, position: [over.position[0], over.position[1], z] });
    const travel = Math.max(this.joints.position[2], cycle.retract);
    for (const next of [at(travel, this.joints), at(travel), at(cycle.retract)]) this.goTo(next);
    this.goTo(at(cycle.bottom), this.feedOver(cycle.retract - cycle.bottom));
    this.goTo(at(this.modes.toStart ? Math.max(cycle.start, cycle.retract) : cycle.retract));
  }

  private tipOf(joints: Joints): Vec3 {
    return this.modes.tipFollows ? joints.position : forward(joints).tip;
  }

  private goTo(goal: Joints, feed?: number): void {
    const { joints: from, recorder, setup } = this;
    this.joints = goal;
    if (Number.isNaN(goal.position[0] + goal.position[1])) return;
    // A control moves its axes in step, which is no straight line on a turning table.
    const turn = Number.isNaN(from.position[0] + from.position[1])
      ? 0
      : Math.abs(goal.a - from.a) + Math.abs(goal.c - from.c);
    const sag = (turn * (turn * (length(goal.position) + 50) + 2 * distance(from.position, goal.position) || 0)) / 8;
    const steps = Math.max(1, Math.ceil(Math.sqrt(sag / (feed === undefined ? 0.02 : recorder.tolerance))));
    for (let step = 1; step <= steps; step++) {
      const joints = step < steps ? jointsBetween(from, goal, step / steps) : goal;
      const { tip, axis } = forward(joints);
      recorder.moveTo(
        { tip: pointToPart(setup, this.modes.tipFollows ? joints.position : tip), axis: directionToPart(setup, axis) },
        feed,
      );
    }
  }
}

export function readIso(text: string, tolerance: number, setup: Setup, home: number): Reading {
  const recorder = new Recorder(tolerance);
  const [reader, control] = [new WordReader(recorder), new Control(recorder, setup, home)];
  for (const line of linesOf(text)) {
    recorder.line++;
    if (!control.run(reader.wordsOf(line))) break;
  }
  return recorder.finish();
}
