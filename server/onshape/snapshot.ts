import { createHash } from "node:crypto";
import { z } from "zod";
import { cross, dot, readVec, sub } from "../../src/math/vec3.js";
import type { StudioApi } from "./api.js";
import { DRAWN_NAME } from "./assumptions.js";

/** How far Onshape's facets may lie from their faces, mm. */
export const FACET_TOLERANCE = 0.05;

/** Facets are nine numbers each, in mm, anticlockwise seen from outside. */
const face = z.object({ id: z.string(), facets: z.array(z.number()) });
const body = z.object({ id: z.string(), name: z.string(), fingerprint: z.string(), faces: z.array(face) });
export const snapshotSchema = z.array(body);

export type OnshapeFace = z.infer<typeof face>;
export type Body = z.infer<typeof body>;

export const digest = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 24);

/** The bodies of a Part Studio as facets, which is the only form in which Onshape gives faces with their ids. */
export async function takeSnapshot(api: StudioApi): Promise<Body[]> {
  const { bodies } = await api.tessellate(FACET_TOLERANCE / 1000);
  return bodies
    .filter(({ name, faces }) => faces.length > 0 && !name?.startsWith(DRAWN_NAME))
    .map(({ id, name, faces: listed }) => {
      const faces = listed
        .map(({ id: faceId, facets }) => ({
          id: faceId,
          facets: facets.flatMap(({ vertices, normal }) => {
            const [a, b, c] = vertices.map((vertex) =>
              readVec(
                vertex.map((metres) => Number((1000 * metres).toFixed(6))),
                0,
              ),
            );
            const inward = normal && dot(cross(sub(b, a), sub(c, a)), readVec(normal, 0)) < 0;
            return inward ? [...a, ...c, ...b] : [...a, ...b, ...c];
          }),
        }))
        .sort((first, second) => (first.id < second.id ? -1 : 1));
      return { id, name: name || id, fingerprint: digest([id, faces]), faces };
    });
}
