import fc from "fast-check";
import { expect, test } from "vitest";
import { Dropper, dropScene } from "../../src/tool/drop.js";
import { ToolEnd } from "../../src/tool/end.js";
import { shakenMesh, slowDrop } from "../support/slow.js";

const cliff = shakenMesh(20, 7, (x, y) => 3 * Math.sin(x / 3) * Math.cos(y / 2) + (x > 13 ? 9 : 0));
const place = fc.integer({ min: -150, max: 2150 }).map((n) => n / 100);

test.each([0, 0.4, 2, 3])("a Ø6 tool with a corner of %s rests where the slow search does (seed 6)", (corner) => {
  const dropper = new Dropper(dropScene(cliff), new ToolEnd(3, corner));
  const property = fc.property(place, place, (x, y) => {
    const z = dropper.drop(x, y);
    expect(z).toBeCloseTo(slowDrop(cliff, 3, corner, x, y), 3);
    expect([dropper.clears(x, y, z + 1e-6), dropper.clears(x, y, z - 1e-6)]).toEqual([true, false]);
  });
  fc.assert(property, { seed: 6, numRuns: 20 });
});

test("beside the mesh, nothing stops the tool", () => {
  expect(new Dropper(dropScene(cliff), new ToolEnd(3, 1)).drop(-5, 10)).toBe(-Infinity);
});
