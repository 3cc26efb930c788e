// A function's source, with one path's lines lit.

// A function with more lines of code than this shows only those near the path.
const MAX_LINES = 120;
const CONTEXT_LINES = 3;

const baseName = (path) => path.slice(path.lastIndexOf("/") + 1);

function placeOf({ lines }) {
  return lines.length ? `at ${baseName(data(`file-${lines[0][0]}`).path)}:${lines[0][1]}` : "";
}

// For each file, each line with code and the count of its hottest vertex.
function lineCounts(vertices) {
  const files = new Map();
  for (const { lines, count } of vertices) {
    for (const [file, line] of lines) {
      if (!files.has(file)) files.set(file, new Map());
      files.get(file).set(line, Math.max(count, files.get(file).get(line) ?? 0));
    }
  }
  return files;
}

function excerpt(file, around, counts, lit) {
  const { path, lines } = data(`file-${file}`);
  const near = (line) =>
    Array.from({ length: 2 * CONTEXT_LINES + 1 }, (_, i) => line + i - CONTEXT_LINES);
  const numbers = [...new Set([...around.keys()].flatMap(near))].sort((a, b) => a - b);
  const rows = numbers
    .filter((line) => line in lines || counts.has(line))
    .map((line, index, shown) => {
      const apart = index > 0 && shown[index - 1] < line - 1;
      return html(
        "div",
        { class: classes({ line: true, apart, lit: lit?.has(line), cold: !counts.get(line) }) },
        html("span", {}, counts.has(line) && compact(counts.get(line))),
        html("span", {}, line),
        html("code", {}, lines[line]),
      );
    });
  const missing = Object.keys(lines).length === 0 && " (its text is not in this report)";
  return [html("h3", { title: path }, baseName(path), missing), rows];
}

function sourceCard(vertices, path) {
  const walk = follow(vertices, path.start, path.steps).slice(0, path.exits ? undefined : -1);
  const [all, lit] = [lineCounts(vertices), lineCounts(walk.map((at) => vertices[at]))];
  if (all.size === 0) {
    return card(
      "source",
      "Source",
      "",
      note("To see source lines, build for training with -g or -gline-tables-only."),
    );
  }
  const isLong = [...all.values()].reduce((sum, lines) => sum + lines.size, 0) > MAX_LINES;
  const excerpts = [...(isLong ? lit : all)].map(([file, around]) =>
    excerpt(file, around, all.get(file), lit.get(file)),
  );
  const subtitle = isLong
    ? "the lines around the path, with their counts"
    : "with the count of each line";
  return card("source", "Source", subtitle, html("div", { class: "source" }, excerpts));
}
