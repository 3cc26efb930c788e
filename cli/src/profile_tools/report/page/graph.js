// Draws a flow graph, before or after copying, with one path lit.

// More vertices than this cannot be taken in: a larger graph shows the path and its surroundings.
const MAX_VERTICES = 30;

// The vertices that `turns` visit from `start`, the last one's target included.
function follow(vertices, start, turns) {
  const walk = [start];
  for (const step of turns) walk.push(vertices[walk.at(-1)].successors[step][0]);
  return walk;
}

// A path of the original graph as a path of the copied one, along the copies that ran most.
function translate(details, path) {
  const walk = follow(details.vertices, path.start, path.turns);
  const attempt = (start) => {
    const copy = { ...path, start, turns: [], count: details.after[start].count };
    let at = start;
    for (const [index, step] of path.turns.entries()) {
      const { successors } = details.after[at];
      const fits = (edge) => edge && details.after[edge[0]].origin === walk[index + 1];
      const taken = fits(successors[step]) ? step : successors.findIndex(fits);
      if (taken < 0) return [];
      copy.turns.push(taken);
      copy.count = Math.min(copy.count, successors[taken][1]);
      at = successors[taken][0];
    }
    return [copy];
  };
  const copies = details.after.flatMap((vertex, at) =>
    vertex.origin === path.start ? attempt(at) : [],
  );
  return copies.sort((a, b) => b.count - a.count)[0];
}

// The vertices of `walk`, and those that the hottest edges lead to from there.
function surroundings(vertices, walk) {
  if (vertices.length <= MAX_VERTICES) return new Set(vertices.keys());
  const chosen = new Set(walk);
  const edges = vertices.flatMap(({ successors }, from) =>
    successors.map(([to, count]) => ({ from, to, count })),
  );
  const ran = edges.filter(({ count }) => count).sort((a, b) => b.count - a.count);
  while (chosen.size < MAX_VERTICES) {
    const edge = ran.find(({ from, to }) => chosen.has(from) && !chosen.has(to));
    if (!edge) break;
    chosen.add(edge.to);
  }
  return chosen;
}

// Back edges leave and enter the boxes on their right, clear of the forward edges.
function drawEdge(edge, hottest) {
  const { from, to, back, lit, count } = edge;
  let line, head;
  if (from === to) {
    const [x, y] = [from.x + BOX.width / 2, from.y];
    line = `M${x},${y + 8} c24,8 24,-24 6,-16`;
    head = `M${x},${y - 7} l7,-5 v8z`;
  } else {
    const shift = back ? BOX.width / 3 : edge.shift;
    const [top, bottom] = [edge.points[0], edge.points.at(-1)];
    let [x, y] = [top.x + shift, top.y + BOX.height / 2];
    head = back
      ? `M${x},${y} l4,6 h-8z`
      : `M${bottom.x + shift},${bottom.y - BOX.height / 2} l4,-6 h-8z`;
    line = `M${x},${(y += back ? 5 : 0)}`;
    for (const point of edge.points.slice(1)) {
      const ends = point === bottom;
      const [nextX, nextY] = [
        point.x + (ends ? shift : 0),
        point.y - BOX.height / 2 - (ends && !back ? 5 : 0),
      ];
      const middle = (y + nextY) / 2;
      line += ` C${x},${middle} ${nextX},${middle} ${nextX},${nextY}`;
      [x, y] = [nextX, nextY + BOX.height];
      if (!ends) line += ` V${y}`;
    }
  }
  const width = count ? 1 + (2.2 * count) / hottest : 0.5;
  const shape = svg("path", {
    d: line,
    class: classes({ edge: true, back, lit }),
    "stroke-width": width,
  });
  const title = svg("title", {}, `taken ${counted(count, "time")}`);
  return svg("g", {}, title, shape, svg("path", { d: head, class: classes({ head: true, lit }) }));
}

// As many characters as fit a box.
const NODE_TEXT = 23;

function drawNode({ vertex, x, y, lit, edges }, { origin, copy, at, lines }) {
  const hidden = vertex.successors.length - edges.length;
  const facts = vertex.facts ?? [];
  const text = lineText(at) || placeName(at) || `block ${origin}`;
  const hints = [`${placeName(at)} ${lineText(at)}`, `ran ${counted(vertex.count, "time")}`, ...facts];
  if (hidden) hints.push(`${counted(hidden, "edge")} not drawn`);
  const look = classes({ vertex: true, lit, cold: !vertex.count, won: facts.length });
  const below = [lineText(at) && `line ${at[1]}`, copy && `#${copy}`, `${compact(vertex.count)}×`];
  const marks = { "data-vertex": origin, "data-line": at ?? false, "data-lines": lines.join(" ") };
  return svg(
    "g",
    { class: look, transform: `translate(${x} ${y})`, ...marks },
    svg("title", {}, hints.join("\n")),
    svg("rect", { x: -BOX.width / 2, y: -BOX.height / 2, ...BOX, rx: 6 }),
    svg("text", { y: -2 }, text.length > NODE_TEXT ? `${text.slice(0, NODE_TEXT - 1)}…` : text),
    svg("text", { y: 11, class: "count" }, below.filter(Boolean).join(" · "), hidden > 0 && " ⋯"),
  );
}

// `describe` gives the original of a vertex, and which copy of it this is. There may be no `path`.
function graphCard(id, title, vertices, path, describe) {
  const walk = path ? follow(vertices, path.start, path.turns) : [];
  const lit = new Set(path?.exits ? walk : walk.slice(0, -1));
  const litEdges = new Set(path?.turns.map((step, index) => `${walk[index]} ${step}`));
  const chosen = [...surroundings(vertices, path ? walk : [0])];
  const nodes = new Map(chosen.map((at) => [at, { at, vertex: vertices[at], lit: lit.has(at) }]));
  for (const from of nodes.values()) {
    from.edges = from.vertex.successors.flatMap(([to, count], step, all) => {
      const twins = all.filter(([other]) => other === to);
      const shift =
        (twins.indexOf(all[step]) - (twins.length - 1) / 2) * Math.min(14, 40 / twins.length);
      return nodes.has(to)
        ? [{ from, to: nodes.get(to), count, shift, lit: litEdges.has(`${from.at} ${step}`) }]
        : [];
    });
  }
  const { width, height } = layOut([...nodes.values()]);
  const edges = [...nodes.values()].flatMap((node) => node.edges).sort((a, b) => a.lit - b.lit);
  const hottest = largest(edges.map((edge) => edge.count));
  const drawing = svg(
    "svg",
    {
      viewBox: `0 0 ${width} ${height}`,
      style: `width: clamp(${0.9 * width}px, 100%, ${width}px)`,
      role: "img",
    },
    edges.map((edge) => drawEdge(edge, hottest)),
    [...nodes.values()].map((node) => drawNode(node, describe(node.at))),
  );
  const part = nodes.size < vertices.length ? `the ${nodes.size} around the path, of ` : "";
  return card(id, title, `${part}${counted(vertices.length, "block")}`, drawing);
}
