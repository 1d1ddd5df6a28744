import { join } from "node:path";
import { z } from "zod";
import { toolSchema } from "../../src/job/schema.js";
import { InputError } from "../../src/math/errors.js";
import { quote, rounded } from "../../src/math/text.js";
import type { Entry } from "../../src/tool/libraries/entry.js";
import type { ToolSpec } from "../../src/tool/spec.js";
import { JsonFile } from "./json-file.js";

const TOOLS_VERSION = 1;
const MAX_TOOLS = 5000;
const MAX_NAME = 120;

export interface NamedTool {
  name: string;
  tool: ToolSpec;
}

export interface ImportOutcome {
  added: string[];
  skipped: { name: string; reason: string }[];
}

const fileSchema = z.object({
  version: z.literal(TOOLS_VERSION),
  tools: z.array(z.object({ name: z.string(), tool: toolSchema })),
});

const tidy = (name: string): string => name.replace(/[\s\p{Cc}]+/gu, " ").trim();
const keyOf = (name: string): string => tidy(name).normalize().toLowerCase();

/** A spec holds a colon after its shape; a name must not pass for one. */
export const isToolSpec = (text: string): boolean => /^\s*(flat|ball|bull|taper)\s*(:|$)/i.test(text);

function checked(input: unknown): ToolSpec {
  const result = toolSchema.safeParse(input);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new InputError(path.length > 0 ? `${String(path[0])}: ${message}` : message);
}

/** The user's own tools. Jobs copy a tool's sizes, so an edit here never changes a saved job. */
export class ToolStore {
  private readonly file: JsonFile<z.output<typeof fileSchema>>;

  constructor(home: string) {
    this.file = new JsonFile(
      join(home, "tools.json"),
      fileSchema,
      "Mend it or move it away: it has been left as it is.",
    );
  }

  async list(): Promise<NamedTool[]> {
    return (await this.file.read())?.tools ?? [];
  }

  async find(name: string): Promise<ToolSpec | undefined> {
    return (await this.list()).find((own) => keyOf(own.name) === keyOf(name))?.tool;
  }

  private change(edit: (tools: NamedTool[]) => NamedTool[]): Promise<void> {
    return this.file.update((stored) => {
      const tools = edit(stored?.tools ?? []);
      if (tools.length > MAX_TOOLS)
        throw new InputError(`The library holds at most ${MAX_TOOLS} tools. Remove some first.`);
      return { version: TOOLS_VERSION, tools };
    });
  }

  /** Adds a tool, or replaces the one of that name. */
  save(given: string, input: unknown): Promise<void> {
    const [name, tool] = [tidy(given), checked(input)];
    if (name === "" || name.length > MAX_NAME || isToolSpec(name)) {
      throw new InputError(
        `${quote(given)} cannot name a tool. Give 1 to ${MAX_NAME} characters that do not read as a spec, such as "Ball 6".`,
      );
    }
    return this.change((tools) => {
      const index = tools.findIndex((own) => keyOf(own.name) === keyOf(name));
      return index < 0 ? [...tools, { name, tool }] : tools.with(index, { name, tool });
    });
  }

  remove(name: string): Promise<void> {
    return this.change((tools) => {
      const kept = tools.filter((own) => keyOf(own.name) !== keyOf(name));
      if (kept.length === tools.length) throw new InputError(`The library has no tool named ${quote(name)}.`);
      return kept;
    });
  }

  /** Replaces nothing: a tool whose name is taken by a different one gets a number. */
  async import(entries: readonly Entry[]): Promise<ImportOutcome> {
    const outcome: ImportOutcome = { added: [], skipped: [] };
    await this.change((stored) => {
      const tools = new Map(stored.map((own) => [keyOf(own.name), own]));
      for (const entry of entries) {
        try {
          if ("unsupported" in entry) throw new InputError(entry.unsupported);
          // Sizes that were converted from inches are rounded, and those that are not given are dropped.
          const json = JSON.stringify(entry.spec, (_, value: unknown) =>
            typeof value === "number" ? rounded(value, 6) : value,
          );
          const tool = checked(JSON.parse(json));
          const base = tidy(entry.name).slice(0, MAX_NAME - 12);
          let name = isToolSpec(base) ? `Tool ${base}` : base;
          for (let [count, first] = [2, name]; tools.has(keyOf(name)); name = `${first} (${count++})`) {
            if (JSON.stringify(tools.get(keyOf(name))?.tool) === JSON.stringify(tool))
              throw new InputError("It is in the library already.");
          }
          tools.set(keyOf(name), { name, tool });
          outcome.added.push(name);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
          outcome.skipped.push({ name: tidy(entry.name), reason: error.message });
        }
      }
      return [...tools.values()];
    });
    return outcome;
  }
}
