import { listFaces } from "../../src/job/faces.js";
import { loadPart } from "./part.js";

export async function facesCommand(path: string, { json }: { json?: boolean }): Promise<void> {
  const faces = listFaces(await loadPart(path));
  if (json) {
    console.log(JSON.stringify(faces, null, 2));
    return;
  }
  const row = (id: string, kind: string, area: string, ruled: string, twist: string): string =>
    `${id.padStart(5)}  ${kind.padEnd(10)} ${area.padStart(12)}  ${ruled.padEnd(5)} ${twist.padStart(7)}`.trimEnd();
  const rows = faces.map(({ id, kind, area, ruled, twist }) =>
    row(String(id), kind, area.toFixed(2), ruled ? "yes" : "no", twist === null ? "" : `${twist.toFixed(1)}°`),
  );
  console.log([row("id", "kind", "area (mm²)", "ruled", "twist"), ...rows].join("\n"));
}
