import type { ToolSpec } from "../spec.js";

/** A tool of another program's library: its sizes in mm, or why it cannot be used. */
export type Entry = { name: string } & ({ spec: ToolSpec } | { unsupported: string });

export type Fields = Record<string, unknown>;

export const fieldsOf = (value: unknown): Fields =>
  typeof value === "object" && value !== null ? (value as Fields) : {};
export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const textOf = (value: unknown): string =>
  typeof value === "string" || typeof value === "number" ? String(value).trim() : "";

/** Libraries write 0 for a size that is not known. */
export const known = (size: number | undefined): number | undefined => (size === 0 ? undefined : size);
