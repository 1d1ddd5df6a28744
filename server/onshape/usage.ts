import { join } from "node:path";
import { z } from "zod";
import { JsonFile } from "../stores/json-file.js";

const schema = z.object({
  version: z.literal(1),
  calls: z.record(z.string(), z.number()),
  panelOpened: z.string().optional(),
});

const thisYear = (): string => String(new Date().getFullYear());

/** Counts the calls that Onshape charges to the annual quota, by calendar year. */
export class Usage {
  private readonly file: JsonFile<z.infer<typeof schema>>;

  constructor(home: string) {
    this.file = new JsonFile(join(home, "onshape", "usage.json"), schema);
  }

  countCall(): Promise<void> {
    return this.file.update((usage) => ({
      ...usage,
      version: 1,
      calls: { ...usage?.calls, [thisYear()]: (usage?.calls[thisYear()] ?? 0) + 1 },
    }));
  }

  notePanelOpened(): Promise<void> {
    return this.file.update((usage) => ({ version: 1, calls: {}, ...usage, panelOpened: new Date().toISOString() }));
  }

  async read(): Promise<{ calls: number; panelOpened?: string }> {
    const usage = await this.file.read();
    return { calls: usage?.calls[thisYear()] ?? 0, panelOpened: usage?.panelOpened };
  }
}
