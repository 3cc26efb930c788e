// Lays a graph out in layers (Sugiyama's method): back edges are turned around, each vertex goes
// below its predecessors, long edges get a bend in every layer, and neighbours pull on each other.

const BOX = { width: 150, height: 32 };
const LAYER_HEIGHT = 52;
const GAP = 12;
const SWEEPS = 12;

// Marks the edges that close cycles, and returns the nodes in reverse postorder.
function searchDepthFirst(nodes) {
  const [order, open, seen] = [[], new Set(), new Set()];
  for (const root of nodes) {
    const stack = seen.has(root) ? [] : [[root, root.edges.values()]];
    while (stack.length) {
      const [node, edges] = stack.at(-1);
      seen.add(node);
      open.add(node);
      const edge = edges.next().value;
      if (!edge) {
        open.delete(node);
        order.push(stack.pop()[0]);
      } else if (open.has(edge.to)) edge.back = true;
      else if (!seen.has(edge.to)) stack.push([edge.to, edge.to.edges.values()]);
    }
  }
  return order.reverse();
}

// Gives each edge its `points`, from the top down, and returns the points of each layer.
function assignLayers(order) {
  const layers = [];
  const place = (point) => ((layers[point.layer] ??= []).push(point), point);
  for (const node of order)
    Object.assign(node, { layer: 0, width: BOX.width, above: [], below: [] });
  for (const node of order) {
    place(node);
    for (const { to } of node.edges.filter((edge) => !edge.back)) {
      to.layer = Math.max(to.layer, node.layer + 1);
    }
  }
  for (const edge of order.flatMap((node) => node.edges).filter((edge) => edge.from !== edge.to)) {
    const [top, bottom] = edge.back ? [edge.to, edge.from] : [edge.from, edge.to];
    // Lit edges come out straight, and back edges keep out of the way.
    const pull = edge.back ? 0.1 : edge.lit ? 8 : 1;
    edge.points = [top];
    for (let layer = top.layer + 1; layer <= bottom.layer; layer++) {
      const point =
        layer < bottom.layer ? place({ layer, width: 0, above: [], below: [] }) : bottom;
      point.above.push([edge.points.at(-1), pull]);
      edge.points.at(-1).below.push([point, pull]);
      edge.points.push(point);
    }
  }
  return layers;
}

// Moves the points as near to their `wish` as their order allows, by pooling those that collide.
function spread(layer) {
  const pools = [];
  let offset = 0;
  for (const point of layer) {
    point.offset = offset + point.width / 2;
    offset += point.width + GAP;
    let pool = { points: [point], weight: point.weight, left: point.wish - point.offset };
    while (pools.length && pools.at(-1).left > pool.left) {
      const other = pools.pop();
      const weight = other.weight + pool.weight;
      const left = (other.left * other.weight + pool.left * pool.weight) / weight;
      pool = { points: other.points.concat(pool.points), weight, left };
    }
    pools.push(pool);
  }
  for (const { points, left } of pools) points.forEach((point) => (point.x = left + point.offset));
}

function pullTogether(layer, neighbours) {
  for (const point of layer) {
    const pulls = [[{ x: point.x ?? 0 }, 0.001], ...neighbours(point)];
    point.weight = pulls.reduce((sum, [, pull]) => sum + pull, 0);
    point.wish = pulls.reduce((sum, [other, pull]) => sum + other.x * pull, 0) / point.weight;
  }
  spread(layer.sort((a, b) => a.wish - b.wish));
}

// Gives `nodes`, and the points of their edges, an `x` and a `y`. Returns the drawing's size.
function layOut(nodes) {
  const layers = assignLayers(searchDepthFirst(nodes));
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    layers.toReversed().forEach((layer) => sweep && pullTogether(layer, (point) => point.below));
    layers.forEach((layer) => pullTogether(layer, (point) => point.above));
  }
  const points = layers.flat();
  const left = points.reduce((x, point) => Math.min(x, point.x - point.width / 2), Infinity);
  for (const point of points) {
    point.x += 2 * GAP - left;
    point.y = GAP + BOX.height / 2 + point.layer * LAYER_HEIGHT;
  }
  const width = largest(points.map((point) => point.x + point.width / 2)) + 2 * GAP;
  return { width, height: (layers.length - 1) * LAYER_HEIGHT + BOX.height + 2 * GAP };
}
