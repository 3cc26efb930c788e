// Simulations and searches: rays, a maze, a stack machine, a sieve, and reports on a log and posts.
const [log, posts] = texts;

class Vector {
  constructor(x, y, z) {
    this.x = x;
    this.y = y;
    this.z = z;
  }
  minus(other) {
    return new Vector(this.x - other.x, this.y - other.y, this.z - other.z);
  }
  dot(other) {
    return this.x * other.x + this.y * other.y + this.z * other.z;
  }
}

function castRays(size) {
  const spheres = [0, 1, 2, 3].map((i) => new Vector(i - 1.5, (i % 2) - 0.5, 4 + i));
  const eye = new Vector(0, 0, -1);
  let depth = 0;
  for (let y = 0; y < size; y++)
    for (let x = 0; x < size; x++) {
      const ray = new Vector(x / size - 0.5, y / size - 0.5, 1);
      for (const centre of spheres) {
        const offset = centre.minus(eye);
        const along = offset.dot(ray);
        const square = along * along - ray.dot(ray) * (offset.dot(offset) - 1);
        if (square > 0) depth += along - Math.sqrt(square);
      }
    }
  return Math.round(depth);
}

function floodMaze(size) {
  const steps = new Int32Array(size * size).map((_, i) => (((i * i) >> 3) % 7 === 3 ? -1 : 0));
  const queue = [0];
  steps[0] = 1;
  for (let head = 0; head < queue.length; head++) {
    const at = queue[head];
    for (const next of [at - 1, at + 1, at - size, at + size])
      if (next >= 0 && next < steps.length && steps[next] === 0) {
        steps[next] = steps[at] + 1;
        queue.push(next);
      }
  }
  return queue.length + steps[queue.at(-1)];
}

function stackMachine(repeats) {
  const program = "3 add dup 5 shift xor 40503 mul 65535 and".split(" ");
  const stack = [1];
  for (let i = 0; i < repeats; i++)
    for (let at = 0; at < program.length; at++)
      switch (program[at]) {
        case "add": stack.push(stack.pop() + stack.pop()); break;
        case "mul": stack.push(stack.pop() * stack.pop()); break;
        case "xor": stack.push(stack.pop() ^ stack.pop()); break;
        case "and": stack.push(stack.pop() & stack.pop()); break;
        case "dup": stack.push(stack[stack.length - 1]); break;
        case "shift": { const by = stack.pop(); stack.push(stack.pop() >> by); break; }
        default: stack.push(+program[at]);
      }
  return stack[0];
}

function* primes(limit) {
  const composite = new Uint8Array(limit);
  for (let n = 2; n < limit; n++) {
    if (composite[n]) continue;
    yield n;
    for (let multiple = n * n; multiple < limit; multiple += n) composite[multiple] = 1;
  }
}

function trafficReport(text) {
  const bytes = {};
  for (const line of text.split("\n")) {
    const match = /^(\S+) .*" (\d{3}) (\d+)/.exec(line);
    if (match && match[2] === "200") bytes[match[1]] = (bytes[match[1]] ?? 0) + Number(match[3]);
  }
  return Object.entries(bytes).sort((a, b) => b[1] - a[1]).map(([host, sum]) => `${host}=${sum}`);
}

function popularPosts(json) {
  const popular = JSON.parse(json).posts.filter(({ user }) => user.followers > 45000);
  return JSON.stringify(popular.map(({ id, tags, user }) => ({ id, tags, by: user.name.toUpperCase() })));
}

const results = [];
for (let round = 0; round < rounds; round++)
  results.push(
    castRays(70),
    floodMaze(130),
    stackMachine(8000),
    [...primes(100000)].length,
    trafficReport(log.slice(0, 120000)),
    popularPosts(posts),
  );
results.join("\n");
