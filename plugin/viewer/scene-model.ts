import {
  BufferAttribute,
  BufferGeometry,
  DoubleSide,
  EdgesGeometry,
  Group,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  MeshLambertMaterial,
} from "three";
import type { PassesView, SceneView, StockView } from "../../server/api.js";
import { floats, unpack } from "./geometry.js";

const pointsOf = (packed: string): BufferGeometry =>
  new BufferGeometry().setAttribute("position", new BufferAttribute(floats(packed), 3));
const solid = (color: string): MeshLambertMaterial =>
  new MeshLambertMaterial({ color, flatShading: true, side: DoubleSide });

/** The fixtures, and the outline of the uncut stock. */
export function sceneModel({ stock, fixtures }: SceneView): Group {
  const outline = new LineSegments(new EdgesGeometry(pointsOf(stock), 20), new LineBasicMaterial({ color: "#b8801a" }));
  const veil = new MeshLambertMaterial({
    color: "#d9a441",
    flatShading: true,
    transparent: true,
    opacity: 0.1,
    depthWrite: false,
  });
  return new Group().add(new Mesh(pointsOf(fixtures), solid("#8d7b68")), outline, new Mesh(pointsOf(stock), veil));
}

export function stockModel({ positions, triangles }: StockView): Mesh {
  return new Mesh(
    pointsOf(positions).setIndex(new BufferAttribute(new Uint32Array(unpack(triangles)), 1)),
    solid("#c9ab74"),
  );
}

/** Passes that are not verified yet, so paler than a result's. */
export function passesModel({ ends }: PassesView): LineSegments {
  return new LineSegments(pointsOf(ends), new LineBasicMaterial({ color: "#5b7fb0" }));
}
