import { draw, makeCylinder, makeSolid, type Shape3D } from "replicad";
import { splineFace, type Xyz } from "./spline-face.js";

const BLADES = 7;
const THICKNESS = 2.2;
/** The hub's meridian is an arc about this centre (radius, height), between these angles below the horizontal. */
const ARC = { centre: [58, 58], radius: 50, from: 0.62, to: 1.42 } as const;

/** A point of the meridian plane, `height` above the hub, at share s from inlet to outlet. */
function meridian(s: number, height: number): [radius: number, z: number] {
  const angle = ARC.from + s * (ARC.to - ARC.from);
  return [
    ARC.centre[0] - (ARC.radius - height) * Math.cos(angle),
    ARC.centre[1] - (ARC.radius - height) * Math.sin(angle),
  ];
}

/** The poles of a blade's two rails at its root, or at its top. Root and top wind differently round the axis, which twists the sides. */
function rails(height: (s: number) => number, wrap: (s: number) => number): Xyz[][] {
  return [1, -1].map((side) =>
    [0, 1, 2, 3, 4, 5].map((i): Xyz => {
      const s = 0.08 + (0.86 * i) / 5;
      const [radius, z] = meridian(s, height(s));
      const angle = wrap(s) + (side * THICKNESS) / 2 / radius;
      return [radius * Math.cos(angle), radius * Math.sin(angle), z];
    }),
  );
}

function blade(): Shape3D {
  const [rootFront, rootBack] = rails(
    () => -1.5,
    (s) => 0.62 * s - 0.1 * s * s,
  );
  const [topFront, topBack] = rails(
    (s) => 17 - 7 * s,
    (s) => -0.12 + 1.05 * s - 0.3 * s * s,
  );
  const round = [rootFront, topFront, topBack, rootBack];
  const sides = round.map((rail, i) => splineFace([rail, round[(i + 1) % 4]], [1, 5]));
  const ends = [0, 5].map((i) =>
    splineFace(
      [
        [rootFront[i], rootBack[i]],
        [topFront[i], topBack[i]],
      ],
      [1, 1],
    ),
  );
  return makeSolid([...sides, ...ends]);
}

/** A mixed-flow wheel in one solid, with twisted ruled blades. Its axis is Z. */
export function impeller(): Shape3D {
  const [inlet, middle, outlet] = [0, 0.5, 1].map((s) => meridian(s, 0));
  const profile = draw([0, 0])
    .lineTo([outlet[0], 0])
    .lineTo(outlet)
    .threePointsArcTo(inlet, middle)
    .lineTo([0, inlet[1]])
    .close();
  let wheel = profile.sketchOnPlane("XZ").revolve([0, 0, 1]) as Shape3D;
  for (let n = 0; n < BLADES; n++) wheel = wheel.fuse(blade().rotate(10 + (360 * n) / BLADES, [0, 0, 0], [0, 0, 1]));
  return wheel.cut(makeCylinder(6, 60, [0, 0, -5]));
}
