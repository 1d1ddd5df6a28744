import { sharedFloats } from "../math/sharing.js";
import { addScaled, angleBetween, distance, lerp, readVec, toDegrees, type Vec3 } from "../math/vec3.js";
import { moveAt, PathBuilder, type Pose, poseAt, poseBetween, RAPID, type Toolpath } from "../path/toolpath.js";
import { POSE_SIZE } from "../tool/sweep.js";
import type { Problem } from "../verify/problem.js";
import type { Machine } from "./machine.js";
import { directionToPart, directionToSetup, pointToPart, pointToSetup, type Setup } from "./setup.js";
import { forward, inverse, type Joints, jointsAt, jointsBetween } from "./table-ac.js";

/** A path as a machine runs it. Entry n of each list belongs to pose n of the path. */
export interface Motion {
  /** With the poses that the machine needs between those that were planned. */
  path: Toolpath;
  /** Undefined when the machine cannot take up the path's axis. */
  joints?: Joints[];
  /** If poses were added: the index here of each planned one. */
  ends?: number[];
  /** Of each move, at programmed speed, without acceleration. */
  seconds: number[];
  problems: Problem[];
}

/** Shares of the chord tolerance: what the rotary axes may add to it, and the lean that counts as none. */
const ROTARY_SHARE = 0.2;
const UPRIGHT_SHARE = 0.1;
/** mm; rapids keep well clear of the part. */
const RAPID_TOLERANCE = 0.02;

/** The first pose whose axis leans from `up` enough to matter at the top of the flutes; −1 if none does. */
export function firstLeaning(path: Toolpath, up: Vec3, tolerance: number): number {
  const limit = (UPRIGHT_SHARE * tolerance) / path.tool.fluteLength;
  return path.kinds.findIndex((_, index) => distance(readVec(path.poses, POSE_SIZE * index + 3), up) > limit);
}

export function planMotion(planned: Toolpath, machine: Machine, setup: Setup, tolerance: number): Motion {
  const up = setup.axes[2];
  const leaning = firstLeaning(planned, up, tolerance);
  if (leaning >= 0 && !machine.table) {
    const problem: Problem = {
      code: "machine-axes",
      status: "unsafe",
      message: "The path tilts the tool, which a three-axis machine cannot do.",
      remedy: "Choose the generic-ac machine, or the scallop strategy.",
      point: poseAt(planned, leaning).tip,
      move: leaning,
    };
    return { path: planned, seconds: timeMoves(planned, machine), problems: [problem] };
  }

  const joints: Joints[] = [];
  const inSetup = (index: number): Pose => {
    const { tip, axis } = poseAt(planned, index);
    return { tip: pointToSetup(setup, tip), axis: directionToSetup(setup, axis) };
  };
  if (leaning < 0) {
    const poses = sharedFloats(planned.poses.length);
    for (let at = 0; at < poses.length; at += POSE_SIZE) {
      for (let k = 0; k < 3; k++) {
        poses[at + k] = planned.poses[at + k];
        poses[at + 3 + k] = up[k];
      }
      joints.push({ position: pointToSetup(setup, readVec(poses, at)), a: 0, c: 0 });
    }
    const path = { ...planned, poses };
    return { path, joints, seconds: timeMoves(path, machine, joints), problems: [] };
  }

  const builder = new PathBuilder();
  const ends: number[] = [];
  for (let move = 0; move < planned.kinds.length; move++) {
    const allowed = planned.kinds[move] === RAPID ? RAPID_TOLERANCE : ROTARY_SHARE * tolerance;
    const steps =
      move === 0
        ? [inverse(inSetup(move))]
        : follow(joints[joints.length - 1], inSetup(move), allowed, planned.tool.fluteLength);
    for (const step of steps) {
      const { tip, axis } = forward(step);
      builder.add({ tip: pointToPart(setup, tip), axis: directionToPart(setup, axis) }, moveAt(planned, move));
      joints.push(step);
    }
    ends.push(joints.length - 1);
  }
  const path = builder.build(planned.tool, planned.spindleSpeed);
  return {
    path,
    joints,
    ends,
    seconds: timeMoves(path, machine, joints),
    problems: checkTravel(path, joints, machine),
  };
}

/** The joint positions, after `from`, between which the machine stays within `allowed` mm of a move. */
function follow(from: Joints, goal: Pose, allowed: number, reach: number, depth = 0): Joints[] {
  const start = forward(from);
  const to = inverse(goal, from);
  let axisMiss = 0;
  let tipMiss = 0;
  for (const share of [0.25, 0.5, 0.75]) {
    const [real, wanted] = [forward(jointsBetween(from, to, share)), poseBetween(start, goal, share)];
    axisMiss = Math.max(axisMiss, reach * angleBetween(real.axis, wanted.axis));
    tipMiss = Math.max(tipMiss, distance(real.tip, wanted.tip));
  }
  if (axisMiss > allowed && depth < 40) {
    const first = follow(from, poseBetween(start, goal, 0.5), allowed, reach, depth + 1);
    return first.concat(follow(first[first.length - 1], goal, allowed, reach, depth + 1));
  }
  // The tip's miss falls with the square of the step. Near A = 0 these steps turn the table under a still tool.
  const count = tipMiss <= allowed ? 1 : Math.ceil(Math.sqrt((1.2 * tipMiss) / allowed));
  return Array.from({ length: count }, (_, i) => {
    const { a, c } = jointsBetween(from, to, (i + 1) / count);
    return jointsAt(lerp(start.tip, goal.tip, (i + 1) / count), a, c);
  });
}

export function timeMoves(path: Toolpath, machine: Machine, joints?: readonly Joints[]): number[] {
  // The feed is meant for the teeth that cut, and a swinging tool moves faster half-way up than at its tip.
  const midFlute = ({ tip, axis }: Pose): Vec3 => addScaled(tip, axis, path.tool.fluteLength / 2);
  return Array.from(path.kinds, (kind, move) => {
    if (move === 0) return 0;
    const from = poseAt(path, move - 1);
    const to = poseAt(path, move);
    const travel = Math.max(distance(from.tip, to.tip), distance(midFlute(from), midFlute(to)));
    if (!joints) return travel / (kind === RAPID ? machine.rapid : path.feeds[move]);
    const before = joints[move - 1];
    const after = joints[move];
    const turn = Math.max(Math.abs(after.a - before.a), Math.abs(after.c - before.c));
    return Math.max(
      kind === RAPID ? 0 : travel / path.feeds[move],
      distance(before.position, after.position) / (kind === RAPID ? machine.rapid : machine.maxFeed),
      machine.table ? turn / machine.table.speed : 0,
    );
  });
}

function checkTravel(path: Toolpath, joints: readonly Joints[], { table }: Machine): Problem[] {
  if (!table || joints.length === 0) return [];
  const move = joints.reduce((worst, { a }, index) => (Math.abs(a) > Math.abs(joints[worst].a) ? index : worst), 0);
  const tilt = Math.abs(joints[move].a);
  if (tilt <= table.maxTilt) return [];
  return [
    {
      code: "machine-travel",
      status: "unsafe",
      message: `The table would tilt by ${Math.ceil(toDegrees(tilt))}°, and it stops at ${Math.round(toDegrees(table.maxTilt))}°.`,
      remedy: "Set the part up with another side towards the spindle.",
      point: poseAt(path, move).tip,
      move,
    },
  ];
}
