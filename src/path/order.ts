import { buildBoxTree, itemsNear } from "../geometry/box-tree.js";
import { minBy } from "../math/solvers.js";
import { distance, type Vec3 } from "../math/vec3.js";
import type { Pass } from "./toolpath.js";

const isLoop = (pass: Pass): boolean => pass.length > 3 && distance(pass[0].tip, pass[pass.length - 1].tip) < 1e-9;

/**
 * Chains passes by always taking the nearest one left. A loop may start anywhere, and an open pass may be
 * turned round unless they are `oneWay`. `spacing` is the usual gap between neighbours, mm.
 */
export function orderPasses(passes: readonly Pass[], start: Vec3, spacing: number, { oneWay = false } = {}): Pass[] {
  const entries = passes.flatMap((pass) => {
    const indices = isLoop(pass) ? [...pass.keys()].slice(0, -1) : oneWay ? [0] : [0, pass.length - 1];
    return indices.map((index) => ({ pass, index, tip: pass[index].tip }));
  });
  const tree = buildBoxTree(Float64Array.from(entries.flatMap(({ tip }) => [...tip, ...tip])), 4);
  const done = new Set<Pass>();
  const ordered: Pass[] = [];
  let here = start;
  for (let reach = 2 * spacing; done.size < passes.length; reach *= 2) {
    const open = itemsNear(tree, here, reach)
      .map((item) => entries[item])
      .filter((entry) => !done.has(entry.pass));
    const nearest = minBy(open, (entry) => distance(entry.tip, here));
    if (!nearest || distance(nearest.tip, here) > reach) continue;
    const { pass, index } = nearest;
    const turned =
      index === 0 ? pass : isLoop(pass) ? [...pass.slice(index, -1), ...pass.slice(0, index + 1)] : pass.toReversed();
    done.add(pass);
    ordered.push(turned);
    here = turned[turned.length - 1].tip;
    reach = spacing;
  }
  return ordered;
}
