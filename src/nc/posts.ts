import { writeLinuxCnc } from "./linuxcnc.js";
import type { Program } from "./program.js";

export const POSTS = {
  linuxcnc: { name: "LinuxCNC", write: writeLinuxCnc },
} as const satisfies Record<string, { name: string; write: (program: Program) => string }>;

export type PostName = keyof typeof POSTS;
