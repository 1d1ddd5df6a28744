// What stands on the machine: the part among its fixtures, and the blank that it is cut from.

import { bodyOf, reassemble } from "../geometry/assembly.js";
import { closedFacets } from "../geometry/facets.js";
import { type Axes, allIntoAxes, outOfAxes } from "../geometry/frame.js";
import { boxOf, type Part } from "../geometry/part.js";
import { boxPart, cylinderPart } from "../geometry/primitives.js";
import { setupFor } from "../machine/setup.js";
import { InputError } from "../math/errors.js";
import { add, addScaled, sub, unit, type Vec3 } from "../math/vec3.js";
import { isRoughing, type Job, type SetJob } from "./schema.js";
import { type Solid, type Stock, USUAL_MARGIN } from "./solids.js";
import { turnedFacets } from "./turned.js";

/** Tools stay this far from a box or cylinder fixture, whose place is never known to the micron, mm. */
const FIXTURE_GAP = 1;
const BLANK_SAG = 0.01;
const MODEL_AXES: Axes = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** Keeps the last answer for each part, since every operation asks again. */
function remembered<T>(): (part: Part, key: unknown, work: () => T) => T {
  const known = new WeakMap<Part, { key: string; value: T }>();
  return (part, given, work) => {
    const [last, key] = [known.get(part), JSON.stringify(given)];
    const value = last?.key === key ? last.value : work();
    known.set(part, { key, value });
    return value;
  };
}
const [furnished, blanks] = [remembered<Part>(), remembered<Blank>()];

function facesOfBody(part: Part, solid: Stock | undefined): Set<number> {
  if (solid?.shape !== "body") return new Set();
  const unknown = solid.faces.find((id) => id > part.faces.length);
  if (unknown)
    throw new InputError(`There is no face ${unknown} to name a body by: the last one is ${part.faces.length}.`);
  return bodyOf(part, solid.faces);
}

function primitive(solid: Exclude<Solid, { shape: "body" }>, gap: number): Part {
  if (solid.shape === "box")
    return boxPart({ min: sub(solid.min, [gap, gap, gap]), max: add(solid.max, [gap, gap, gap]) }, MODEL_AXES);
  const axis = unit(sub(solid.to, solid.from));
  return cylinderPart(addScaled(solid.from, axis, -gap), addScaled(solid.to, axis, gap), solid.diameter / 2 + gap);
}

/** The part as tools must keep off it: with the fixtures, and without a body that is the stock. */
export function furnish(part: Part, { stock, fixtures = [] }: Pick<Job, "stock" | "fixtures">): Part {
  if (stock?.shape !== "body" && fixtures.length === 0) return part;
  return furnished(part, [stock?.shape === "body" && stock, fixtures], () => {
    const dropped = facesOfBody(part, stock);
    const aside = new Map([...dropped].map((id) => [id, "the stock"]));
    const added: Part[] = [];
    let count = part.faces.length;
    fixtures.forEach((fixture, index) => {
      if (fixture.shape !== "body") added.push(primitive(fixture, FIXTURE_GAP));
      const ids =
        fixture.shape === "body" ? facesOfBody(part, fixture) : added[added.length - 1].faces.map(() => ++count);
      for (const id of ids) {
        if (dropped.has(id)) throw new InputError(`Fixture ${index + 1} is the stock's body too. Name another body.`);
        aside.set(id, `fixture ${index + 1}`);
      }
    });
    if (aside.size === count)
      throw new InputError(
        "The stock and the fixtures take every body of the file, and leave no part. Name another body.",
      );
    return { ...reassemble(part, dropped, added), aside };
  });
}

export interface Blank {
  stock: Stock;
  /** Closed, in the part's coordinates. */
  facets: Float64Array;
  /** Along the part's own axes. */
  box: Part["box"];
}

/** Roughing cannot do without a stock, so it gets the usual one. */
export const stockOf = (job: Job): Stock | undefined =>
  job.stock ??
  (job.operations.some(({ strategy }) => isRoughing(strategy)) ? { shape: "box", margin: USUAL_MARGIN } : undefined);

function fitted(part: Part, { shape, margin }: Extract<Stock, { margin: number }>, axes: Axes): Float64Array {
  const facetsOf = (solid: Part): Float64Array =>
    closedFacets(solid.mesh, (face) => !solid.aside?.has(face), BLANK_SAG);
  const points = allIntoAxes(axes, facetsOf(part));
  const { min, max } = boxOf(points);
  // A flat sheet has no thickness of its own.
  const top = Math.max(max[2] + margin, min[2] + 0.1);
  if (shape === "box")
    return facetsOf(
      boxPart({ min: sub(min, [margin, margin, 0]), max: [max[0] + margin, max[1] + margin, top] }, axes),
    );
  const [x, y] = [(min[0] + max[0]) / 2, (min[1] + max[1]) / 2];
  if (shape === "turned") return turnedFacets(points, axes, min[2], margin);
  let radius = 0;
  for (let at = 0; at < points.length; at += 3)
    radius = Math.max(radius, Math.hypot(points[at] - x, points[at + 1] - y));
  const centre = (z: number): Vec3 => outOfAxes(axes, [x, y, z]);
  return facetsOf(cylinderPart(centre(min[2]), centre(top), radius + margin));
}

export function blankOf(part: Part, job: SetJob): Blank | undefined {
  const stock = stockOf(job);
  if (!stock) return undefined;
  return blanks(part, [stock, job.fixtures, job.up], () => {
    const body = facesOfBody(part, stock);
    const sheet = [...body].find((id) => !part.faces[id - 1].onSolid);
    if (sheet) throw new InputError(`Face ${sheet} is on a sheet, which has no inside. The stock must be a solid.`);
    const { axes } = setupFor(unit(job.up), job.origin);
    const facets =
      "margin" in stock
        ? fitted(furnish(part, job), stock, axes)
        : closedFacets(
            (stock.shape === "body" ? part : primitive(stock, 0)).mesh,
            (face) => stock.shape !== "body" || body.has(face),
            BLANK_SAG,
          );
    return { stock, facets, box: boxOf(facets) };
  });
}
