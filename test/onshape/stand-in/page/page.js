// Plays Onshape's side of the client messages, and shows the model with whatever was drawn into it.
const [frame, svg] = [document.querySelector("iframe"), document.querySelector("svg")];
const panel = new URL(new URLSearchParams(location.search).get("panel"));
const KNOWN = [
  "applicationInit",
  "keepAlive",
  "requestSelection",
  "requestSelectionHighlight",
  "showMessageBubble",
  "stopRequest",
];
const page = {
  received: [],
  selected: [],
  highlighted: [],
  listening: false,
  request: undefined,
  microversion: "",
  select,
};
window.standIn = page;

addEventListener("message", ({ origin, data }) => {
  const idsFit = ["documentId", "workspaceId", "elementId"].every(
    (name) => data[name] === panel.searchParams.get(name),
  );
  if (origin !== panel.origin || !idsFit || !KNOWN.includes(data.messageName)) return;
  page.listening ||= data.messageName === "applicationInit";
  if (!page.listening) return;
  page.received.push(data);
  if (data.messageName === "requestSelection") page.request = data.messageId;
  if (data.messageName === "stopRequest") Object.assign(page, { request: undefined, selected: [] });
  if (data.messageName === "requestSelectionHighlight")
    page.highlighted = data.selections.map((own) => own.selectionId);
  mark();
});

async function select(faces) {
  page.selected = faces;
  mark();
  const workspaceMicroversionId = await (await fetch("/microversion")).json();
  const selections = faces.map((selectionId) => ({
    selectionType: "ENTITY",
    entityType: "FACE",
    selectionId,
    workspaceMicroversionId,
  }));
  const requested = { messageName: "REQUESTED_SELECTION", messageId: page.request, status: { statusCode: "PENDING" } };
  if (page.listening)
    frame.contentWindow.postMessage(
      { messageName: "SELECTION", ...(page.request && requested), selections },
      panel.origin,
    );
}

svg.addEventListener("click", ({ target }) => {
  const face = target.closest("[data-face]")?.dataset.face;
  const others = page.selected.filter((id) => id !== face);
  void select(face ? (others.length < page.selected.length ? others : [...others, face]) : []);
});

function mark() {
  for (const group of svg.querySelectorAll("[data-face]")) {
    for (const kind of ["selected", "highlighted"])
      group.classList.toggle(kind, page[kind].includes(group.dataset.face));
  }
}

/** Across, down, and towards the eye. */
const project = ([x, y, z]) => [0.87 * x + 0.5 * y, 0.38 * x - 0.66 * y - 0.64 * z, 0.32 * x - 0.56 * y + 0.77 * z];
const outline = (points) => `M${points.map((point) => project(point).slice(0, 2).join()).join("L")}`;
const depthOf = (points) => points.reduce((sum, point) => sum + project(point)[2], 0) / points.length;
const inMm = (numbers) =>
  Array.from({ length: numbers.length / 3 }, (_, i) => numbers.slice(3 * i, 3 * i + 3).map((x) => 1000 * x));

function facetShape(face, facet) {
  const [a, b, c] = facet.map(project);
  const [u, v] = [b, c].map((point) => point.map((x, k) => x - a[k]));
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const grey = `hsl(215 8% ${40 - (40 * normal[2]) / Math.hypot(...normal)}%)`;
  const markup = `<g data-face="${face}" fill="${grey}" stroke="${grey}"><path d="${outline(facet)}Z"/></g>`;
  return normal[2] < 0 ? [{ depth: depthOf(facet), markup }] : [];
}

function drawnShapes({ kind, colour, shapes }) {
  const paint = `rgb(${colour.map((channel) => 255 * channel).join()})`;
  return shapes.map(inMm).flatMap((points) => {
    const pieces =
      kind === "patches"
        ? [[0, 1, 2, 5, 8, 7, 6, 3].map((i) => points[i])]
        : points.slice(1).map((point, i) => [points[i], point]);
    const style =
      kind === "patches" ? `fill="${paint}" stroke="${paint}"` : `fill="none" stroke="${paint}" stroke-width="0.12"`;
    return pieces.map((piece) => ({
      depth: depthOf(piece) + 0.8,
      markup: `<path class="drawn ${kind}" ${style} d="${outline(piece)}"/>`,
    }));
  });
}

async function refresh() {
  if ((await (await fetch("/microversion")).json()) === page.microversion) return;
  const { microversion, bodies, drawing } = await (await fetch("/model")).json();
  page.microversion = microversion;
  const facets = bodies.flatMap(({ faces }) =>
    faces.flatMap((face) => face.facets.flatMap((facet) => facetShape(face.id, facet))),
  );
  const shapes = [...facets, ...(drawing?.groups ?? []).flatMap(drawnShapes)].sort((a, b) => a.depth - b.depth);
  svg.innerHTML = `<g stroke-width="0.05">${shapes.map((shape) => shape.markup).join("")}</g>`;
  const { x, y, width, height } = svg.getBBox();
  svg.setAttribute("viewBox", [x - width / 10, y - height / 10, 1.2 * width, 1.2 * height].join(" "));
  mark();
}

await refresh();
frame.src = panel.href;
setInterval(refresh, 1000);
