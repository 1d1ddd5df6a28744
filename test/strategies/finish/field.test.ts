import { expect, test } from "vitest";
import { next } from "../../../src/geometry/mesh/half-edges.js";
import { distance } from "../../../src/math/vec3.js";
import { coarseMesh } from "../../../src/strategies/finish/estimate.js";
import { spreadDistance } from "../../../src/strategies/finish/field.js";
import { connectedRegions, regionOf } from "../../../src/strategies/finish/region.js";
import { partOf, rectangle } from "../../support/shapes.js";
import { slowDistance } from "../../support/slow.js";

test("distances spread round a hole as they do by plain relaxation", () => {
  const part = partOf({ ...rectangle([0, 0, 0], [30, 0, 0], [0, 20, 0]), holes: [[14, 9, 5]] });
  const [region] = connectedRegions(regionOf(coarseMesh({ part, faces: part.faces }), () => true));
  const lengths = Float64Array.from(region.touches, ({ point }, h) => distance(point, region.touches[next(h)].point));
  const [fast, slow] = [spreadDistance, slowDistance].map((own) => {
    const field = new Float64Array(region.vertexCount).fill(Infinity).with(0, 0);
    own(region, lengths, field);
    return field;
  });
  expect(Math.max(...fast.map((value, vertex) => Math.abs(value - slow[vertex])))).toBeLessThan(0.003);
});
