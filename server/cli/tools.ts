import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../src/math/errors.js";
import { quote } from "../../src/math/text.js";
import { filesListedBy, type LibraryFile, readLibraries } from "../../src/tool/libraries/read.js";
import { formatToolSpec } from "../../src/tool/spec.js";
import { readLibraryFile } from "../files.js";
import { dataFolder } from "../paths.js";
import { ToolStore } from "../stores/tools.js";
import { printable } from "./results.js";

const store = (): ToolStore => new ToolStore(dataFolder());

export async function listTools({ json }: { json?: boolean }): Promise<void> {
  const tools = await store().list();
  const width = Math.max(0, ...tools.map(({ name }) => name.length));
  const rows = tools.map(({ name, tool }) => printable(`${name.padEnd(width)}  ${formatToolSpec(tool)}`));
  console.log(
    json
      ? JSON.stringify(tools, null, 2)
      : rows.join("\n") || 'The library is empty. Try "copeau tools add" or "copeau tools import".',
  );
}

export const addTool = (name: string, spec: string): Promise<void> => store().save(name, spec);
export const removeTool = (name: string): Promise<void> => store().remove(name);

/** A file, and the bits that it lists: FreeCAD keeps them beside it, or in a Bit folder beside its own. */
async function gather(path: string): Promise<LibraryFile[]> {
  const file = { name: basename(path), bytes: await readLibraryFile(path) };
  const bits = filesListedBy(file).flatMap(
    (name) => [join(dirname(path), "..", "Bit", name), join(dirname(path), name)].find(existsSync) ?? [],
  );
  const files = [file];
  for (const bit of bits) files.push({ name: basename(bit), bytes: await readLibraryFile(bit) });
  return files;
}

export async function importTools(paths: string[], { shape, inch }: { shape?: string; inch?: boolean }): Promise<void> {
  const lower = shape?.toLowerCase();
  if (lower !== undefined && lower !== "flat" && lower !== "ball")
    throw new InputError(`--shape: ${quote(lower)} is not available. Choose flat or ball.`);
  const files = (await Promise.all(paths.map(gather))).flat();
  const { added, skipped } = await store().import(readLibraries(files, { shape: lower, inch }));
  const lines = [
    ...added.map((name) => `Added ${name}`),
    ...skipped.map(({ name, reason }) => `Skipped ${name}: ${reason}`),
  ];
  console.log([...lines.map(printable), `${added.length} added, ${skipped.length} skipped.`].join("\n"));
}
