// Small tools: a tokenizer, a query over JSON, edit distance, a cache, and a scene of shapes.
const [source, settings] = texts;

let state = 7;
function random(limit) {
  state = (Math.imul(state, 1103515245) + 12345) >>> 0;
  return (state >>> 8) % limit;
}

function tokenize(text) {
  const counts = { name: 0, number: 0, other: 0 };
  const isDigit = (c) => c >= "0" && c <= "9";
  const isLetter = (c) => (c >= "a" && c <= "z") || c === "_";
  const names = new Set();
  for (let at = 0; at < text.length; ) {
    const start = at;
    if (isLetter(text[at])) {
      while (isLetter(text[at])) at++;
      names.add(text.slice(start, at));
      counts.name++;
    } else if (isDigit(text[at])) {
      while (isDigit(text[at])) at++;
      counts.number++;
    } else if (text.charCodeAt(at++) > 32) {
      counts.other++;
    }
  }
  return JSON.stringify(counts) + [...names].sort().join() + text.match(/\w+\(/g).length;
}

function flatten(value, path, rows) {
  if (Array.isArray(value)) value.forEach((item, i) => flatten(item, `${path}[${i}]`, rows));
  else if (value && typeof value === "object")
    for (const key of Object.keys(value)) flatten(value[key], path + "." + key, rows);
  else rows.push({ path, value });
  return rows;
}

function query(json) {
  return flatten(JSON.parse(json), "", [])
    .filter((row) => typeof row.value === "number")
    .sort((a, b) => a.value - b.value)
    .reduce((sum, row, i) => (sum + row.path.length * i) % 1000003, 0);
}

function editDistance(a, b) {
  let previous = Array.from({ length: b.length + 1 }, (_, i) => i);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(change, previous[j] + 1, row[j - 1] + 1);
    }
    previous = row;
  }
  return previous[b.length];
}

function cacheHits(requests) {
  const cache = new Map();
  let hits = 0;
  for (let i = 0; i < requests; i++) {
    const key = "page" + random(random(600) + 1);
    if (cache.delete(key)) hits++;
    else if (cache.size === 128) cache.delete(cache.keys().next().value);
    cache.set(key, i);
  }
  return hits;
}

class Shape {
  constructor() {
    this.x = random(1000) / 4;
    this.size = random(50) + 0.5;
  }
  move(step) {
    this.x = this.x > 250 ? 0 : this.x + step / this.size;
  }
}
class Circle extends Shape {
  area() {
    return Math.PI * this.size * this.size;
  }
}
class Square extends Shape {
  area() {
    return this.size * this.size;
  }
}

function scene(frames) {
  const shapes = Array.from({ length: 200 }, () => (random(3) ? new Circle() : new Square()));
  let covered = 0;
  for (let frame = 0; frame < frames; frame++)
    for (const shape of shapes) {
      shape.move(frame & 15);
      if (shape.x < 100) covered += shape.area();
    }
  return covered.toFixed(2);
}

const results = [];
for (let round = 0; round < rounds; round++)
  results.push(
    tokenize(source.slice(0, 50000)),
    query(settings),
    editDistance(source.slice(0, 300), source.slice(5000, 5300)),
    cacheHits(15000),
    scene(300),
  );
results.join("\n");
