/** Half-edge h of a triangle list runs from vertex `triangles[h]` to vertex `triangles[next(h)]`. */
export const next = (h: number): number => (h % 3 === 2 ? h - 2 : h + 1);
export const previous = (h: number): number => (h % 3 === 0 ? h + 2 : h - 1);

/** The half-edges that leave each vertex: those of vertex v are `halfEdges[starts[v]]` up to `starts[v + 1]`. */
export interface Fans {
  starts: Uint32Array;
  halfEdges: Uint32Array;
}

export function buildFans(triangles: ArrayLike<number>, vertexCount: number): Fans {
  const starts = new Uint32Array(vertexCount + 1);
  for (let h = 0; h < triangles.length; h++) starts[triangles[h] + 1]++;
  for (let v = 0; v < vertexCount; v++) starts[v + 1] += starts[v];
  const filled = starts.slice();
  const halfEdges = new Uint32Array(triangles.length);
  for (let h = 0; h < triangles.length; h++) halfEdges[filled[triangles[h]]++] = h;
  return { starts, halfEdges };
}

/** For each half-edge, the one that runs back along it; −1 on a border. */
export function findTwins(triangles: ArrayLike<number>, vertexCount: number): Int32Array {
  const { starts, halfEdges } = buildFans(triangles, vertexCount);
  const twins = new Int32Array(triangles.length).fill(-1);
  for (let h = 0; h < triangles.length; h++) {
    const to = triangles[next(h)];
    for (let i = starts[to]; i < starts[to + 1] && twins[h] < 0; i++) {
      const back = halfEdges[i];
      if (twins[back] >= 0 || triangles[next(back)] !== triangles[h]) continue;
      twins[h] = back;
      twins[back] = h;
    }
  }
  return twins;
}
