import type {
  Adaptor3d_Curve,
  Adaptor3d_Surface,
  BRepAdaptor_Curve2d,
  Geom_BSplineSurface,
  NCollection_Array1_double,
  OpenCascadeInstance,
} from "replicad-opencascadejs";
import type { Curve } from "../geometry/curve.js";
import type { Face, FaceKind } from "../geometry/face.js";
import { DU, DUU, DV, DVV, evaluateSurface, newJet, normalJet, type Surface } from "../geometry/surface.js";
import type { SplineBasis } from "../math/bspline.js";
import { minBy, spread } from "../math/solvers.js";
import { add, addScaled, cross, dot, length, readVec, scale, sub, unit, type Vec3 } from "../math/vec3.js";

type Coordinates = { X(): number; Y(): number; Z?(): number };
const toVec = (p: Coordinates): Vec3 => [p.X(), p.Y(), p.Z?.() ?? 0];

export const FACE_KINDS: Partial<Record<string, FaceKind>> = {
  GeomAbs_Plane: "plane",
  GeomAbs_Cylinder: "cylinder",
  GeomAbs_Cone: "cone",
  GeomAbs_Sphere: "sphere",
  GeomAbs_Torus: "torus",
  GeomAbs_BSplineSurface: "bspline",
  GeomAbs_SurfaceOfExtrusion: "extrusion",
  GeomAbs_SurfaceOfRevolution: "revolution",
  GeomAbs_OffsetSurface: "offset",
};

/** Spans of the cubic that stands in for a parabola, a hyperbola or an offset curve. */
const HERMITE_SPANS = 512;

function readBasis(degree: number, sequence: NCollection_Array1_double, periodic: boolean): SplineBasis {
  const first = sequence.Lower();
  return {
    degree,
    periodic,
    knots: Float64Array.from({ length: sequence.Length() }, (_, i) => sequence.Value(first + i)),
  };
}

const homogeneous = (pole: Coordinates, weight: number): number[] => [...scale(toVec(pole), weight), weight];

/** A line or a circle, from its point and derivatives at t. */
function simpleCurve(isLine: boolean, t: number, [point, first, second]: Vec3[]): Curve {
  if (isLine) return { type: "line", origin: addScaled(point, first, -t), direction: first };
  const x = addScaled(scale(second, -Math.cos(t)), first, -Math.sin(t));
  const y = addScaled(scale(second, -Math.sin(t)), first, Math.cos(t));
  return { type: "ellipse", centre: add(point, second), x, y };
}

function hermiteCurve(from: number, to: number, jetAt: (t: number) => Vec3[]): Curve {
  const stops = spread(from, to, HERMITE_SPANS);
  const third = (to - from) / HERMITE_SPANS / 3;
  const poles = stops.flatMap((t) => {
    const [point, first] = jetAt(t);
    return [-third, 0, third].flatMap((step) => [...addScaled(point, first, step), 1]);
  });
  const knots = Float64Array.from([from, ...stops.flatMap((t) => [t, t, t]), to]);
  return {
    type: "bspline",
    basis: { degree: 3, knots, periodic: false },
    poles: Float64Array.from(poles.slice(4, -4)),
  };
}

/**
 * Turns OpenCascade's curves and surfaces into plain data. Analytic ones are rebuilt from their derivatives,
 * which already hold the placement and the unit, and need none of the classes that this build leaves unbound.
 */
export class GeometryReader {
  private readonly point;
  private readonly vectors;
  private readonly point2d;
  private readonly vectors2d;

  constructor(private readonly oc: OpenCascadeInstance) {
    this.point = new oc.gp_Pnt();
    this.vectors = Array.from({ length: 5 }, () => new oc.gp_Vec());
    this.point2d = new oc.gp_Pnt2d();
    this.vectors2d = [new oc.gp_Vec2d(), new oc.gp_Vec2d()];
  }

  /** OpenCascade's own evaluation, in the layout of `evaluateSurface`. */
  jet(surface: Adaptor3d_Surface, u: number, v: number): Float64Array {
    const [du, dv, duu, duv, dvv] = this.vectors;
    surface.D2(u, v, this.point, du, dv, duu, dvv, duv);
    return Float64Array.from([this.point, ...this.vectors].flatMap(toVec));
  }

  position(surface: Adaptor3d_Surface, u: number, v: number): Vec3 {
    surface.D0(u, v, this.point);
    return toVec(this.point);
  }

  trimCurve(curve: BRepAdaptor_Curve2d): Curve {
    return this.curve(curve, curve.FirstParameter(), curve.LastParameter(), (t) => {
      curve.D2(t, this.point2d, this.vectors2d[0], this.vectors2d[1]);
      return [this.point2d, ...this.vectors2d].map(toVec);
    });
  }

  private profile(curve: Adaptor3d_Curve, [from, to]: readonly [number, number]): Curve {
    return this.curve(curve, from, to, (t) => {
      curve.D2(t, this.point, this.vectors[0], this.vectors[1]);
      return [this.point, this.vectors[0], this.vectors[1]].map(toVec);
    });
  }

  private curve(
    curve: Adaptor3d_Curve | BRepAdaptor_Curve2d,
    from: number,
    to: number,
    jetAt: (t: number) => Vec3[],
  ): Curve {
    const type = curve.GetType();
    if (type === "GeomAbs_Line" || type === "GeomAbs_Circle" || type === "GeomAbs_Ellipse") {
      return simpleCurve(type === "GeomAbs_Line", from, jetAt(from));
    }
    if (type !== "GeomAbs_BSplineCurve") return hermiteCurve(from, to, jetAt);
    const original = curve.BSpline();
    const periodic = original.IsPeriodic();
    const spline = periodic ? (original.Copy() as typeof original) : original;
    if (periodic) spline.SetNotPeriodic();
    const poles = Array.from({ length: spline.NbPoles() }, (_, i) =>
      homogeneous(spline.Pole(i + 1), spline.Weight(i + 1)),
    );
    const basis = readBasis(spline.Degree(), spline.KnotSequence(), periodic);
    return { type: "bspline", basis, poles: Float64Array.from(poles.flat()) };
  }

  /** Undefined for a kind of surface that Copeau does not know. */
  surface(surface: Adaptor3d_Surface, bounds: Face["bounds"]): Surface | undefined {
    const kind = FACE_KINDS[surface.GetType()];
    const [u, v] = [(bounds.u[0] + bounds.u[1]) / 2, (bounds.v[0] + bounds.v[1]) / 2];
    switch (kind) {
      case undefined:
        return undefined;
      case "bspline":
        return this.spline(surface.BSpline());
      case "plane": {
        const jet = this.jet(surface, 0, 0);
        return { type: "plane", origin: readVec(jet, 0), x: readVec(jet, DU), y: readVec(jet, DV) };
      }
      case "extrusion": {
        const direction = readVec(this.jet(surface, u, v), DV);
        return { type: "extrusion", profile: this.profile(surface.BasisCurve(), bounds.u), direction };
      }
      case "offset": {
        const base = this.surface(surface.BasisSurface(), bounds);
        if (!base) return undefined;
        const jet = newJet();
        evaluateSurface(base, u, v, jet);
        const distance = dot(sub(this.position(surface, u, v), readVec(jet, 0)), normalJet(jet)[0]);
        return { type: "offset", base, distance };
      }
      default:
        return this.revolution(surface, kind, bounds);
    }
  }

  private revolution(surface: Adaptor3d_Surface, kind: FaceKind, bounds: Face["bounds"]): Surface {
    // The widest parallel gives the axis best: a pole gives none.
    const widest = minBy(spread(...bounds.v, 4), (v) => -length(readVec(this.jet(surface, 0, v), DU))) as number;
    const jet = this.jet(surface, 0, widest);
    const inward = readVec(jet, DUU);
    const profile =
      kind === "revolution"
        ? this.profile(surface.BasisCurve(), bounds.v)
        : simpleCurve(
            kind === "cylinder" || kind === "cone",
            widest,
            [0, DV, DVV].map((at) => readVec(jet, at)),
          );
    return {
      type: "revolution",
      profile,
      origin: add(readVec(jet, 0), inward),
      axis: unit(cross(readVec(jet, DU), inward)),
    };
  }

  private spline(original: Geom_BSplineSurface): Surface {
    const [periodicU, periodicV] = [original.IsUPeriodic(), original.IsVPeriodic()];
    const spline = periodicU || periodicV ? new this.oc.Geom_BSplineSurface(original) : original;
    if (periodicU) spline.SetUNotPeriodic();
    if (periodicV) spline.SetVNotPeriodic();
    const [rows, columns] = [spline.NbUPoles(), spline.NbVPoles()];
    const poles = new Float64Array(4 * rows * columns);
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) {
        poles.set(homogeneous(spline.Pole(i + 1, j + 1), spline.Weight(i + 1, j + 1)), 4 * (i * columns + j));
      }
    }
    const u = readBasis(spline.UDegree(), spline.UKnotSequence(), periodicU);
    return { type: "bspline", u, v: readBasis(spline.VDegree(), spline.VKnotSequence(), periodicV), poles };
  }
}
