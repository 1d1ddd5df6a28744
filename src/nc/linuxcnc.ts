import type { Joints } from "../machine/table-ac.js";
import { toDegrees, type Vec3 } from "../math/vec3.js";
import { RAPID } from "../path/toolpath.js";
import { describeTool, fixed, type Program, plainText, short } from "./program.js";

/** Each comment starts with a word of ours: LinuxCNC runs those that start with MSG, DEBUG and the like. */
const comment = (label: string, text: string): string => `(${label}: ${plainText(text, 200)})`;
const triple = (values: Vec3): string => values.map((value) => short(value)).join(", ");

const linearWords = ({ position }: Joints): string[] => position.map((value, k) => `${"XYZ"[k]}${fixed(value, 4)}`);
/** Five decimals of a degree hold a tenth of a micron at half a metre from the axis. */
const rotaryWords = ({ a, c }: Joints): string[] => [`A${fixed(toDegrees(a), 5)}`, `C${fixed(toDegrees(c), 5)}`];

/**
 * G-code for LinuxCNC, in the set-up's frame. Five-axis moves are machine coordinates with inverse-time feed,
 * so they need identity kinematics and no tool-centre-point mode.
 */
export function writeLinuxCnc({ name, machine, setup, stock, warnings, operations }: Program): string {
  const lines = [
    comment("Part", name),
    ...warnings.map((warning) => comment("Warning", warning)),
    comment("Work zero", `G54 at model point ${triple(setup.origin)}`),
    comment("Axes", `X along model ${triple(setup.axes[0])} and Z along model ${triple(setup.axes[2])}`),
  ];
  if (stock) lines.push(comment("Stock", `${stock.shape} within ${triple(stock.min)} to ${triple(stock.max)}`));
  if (machine.table) lines.push(comment("Table A-C", "G54 must be where the A and C axes cross. Identity kinematics."));
  lines.push("G17 G21 G40 G49 G80 G90 G94", "G54");

  let loaded = 0;
  for (const [index, { name: title, toolNumber, tolerance, motion }] of operations.entries()) {
    const { path, joints, seconds } = motion;
    if (!joints) throw new Error("The machine cannot run this path.");
    lines.push(
      comment(`Operation ${index + 1}`, title),
      ...describeTool(path.tool).map((line) => comment("Tool", line)),
    );
    lines.push("G53 G0 Z0");
    if (toolNumber !== loaded) lines.push("M5", `T${toolNumber} M6`, `G43 H${toolNumber}`);
    loaded = toolNumber;
    // Q0 keeps the control from dropping points: they are already as few as the tolerance allows.
    lines.push(`S${short(60 * path.spindleSpeed, 0)} M3`, `G64 P${fixed(tolerance / 2, 5)} Q0`);
    // Where the tool was is unknown: it turns and travels at the top of Z, and only then comes down.
    const [x, y, z] = linearWords(joints[0]);
    if (machine.table) lines.push(`G0 ${rotaryWords(joints[0]).join(" ")}`);
    lines.push(`G0 ${x} ${y}`, `G0 ${z}`);
    if (machine.table) lines.push("G93");

    let feed = 0;
    for (let move = 1; move < joints.length; move++) {
      const words = [path.kinds[move] === RAPID ? "G0" : "G1", ...linearWords(joints[move])];
      if (machine.table) words.push(...rotaryWords(joints[move]));
      if (path.kinds[move] !== RAPID && machine.table) words.push(`F${fixed(60 / Math.max(seconds[move], 1e-4), 4)}`);
      else if (path.kinds[move] !== RAPID && path.feeds[move] !== feed) {
        feed = path.feeds[move];
        words.push(`F${short(60 * feed, 2)}`);
      }
      lines.push(words.join(" "));
    }
    if (machine.table) lines.push("G94");
  }
  lines.push("G53 G0 Z0", "M5", "M2", "");
  return lines.join("\n");
}
