import { existsSync } from "node:fs";

/** The default reporter counts skipped tests, but does not say why they were. */
export default function announce(): void {
  if (existsSync(new URL("../../../shared/parts", import.meta.url))) return;
  console.log("The reference folder ../shared is absent: tests on public parts and the outside checker are skipped.");
}
