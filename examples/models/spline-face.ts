import { cast, type Face, getOC } from "replicad";

export type Xyz = [number, number, number];

/** A B-spline face with even knots over a grid of poles, of the given degree down its rows and along them. */
export function splineFace(grid: Xyz[][], degrees: [number, number]): Face {
  const oc = getOC();
  const poles = new oc.NCollection_Array2_gp_Pnt(1, grid.length, 1, grid[0].length);
  for (const [i, row] of grid.entries()) {
    for (const [j, pole] of row.entries()) poles.SetValue(i + 1, j + 1, new oc.gp_Pnt(...pole));
  }
  const [u, v] = [grid.length, grid[0].length].map((count, direction) => {
    const spans = count - degrees[direction];
    const knots = new oc.NCollection_Array1_double(1, spans + 1);
    const repeats = new oc.NCollection_Array1_int(1, spans + 1);
    for (let k = 0; k <= spans; k++) {
      knots.SetValue(k + 1, k);
      repeats.SetValue(k + 1, k === 0 || k === spans ? degrees[direction] + 1 : 1);
    }
    return { knots, repeats };
  });
  const surface = new oc.Geom_BSplineSurface(poles, u.knots, v.knots, u.repeats, v.repeats, ...degrees, false, false);
  return cast(new oc.BRepBuilderAPI_MakeFace(surface, 1e-7).Face()) as Face;
}
