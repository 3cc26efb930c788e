// A function's source, with one path's lines lit.

// A function with more lines of code than this shows only those near the path.
const MAX_LINES = 120;
const CONTEXT_LINES = 3;

const baseName = (path) => path.slice(path.lastIndexOf("/") + 1);

// A line is a file's number and a line's, and as a string it marks the elements that stand for it.
const placeName = (at) => (at ? `${baseName(data(`file-${at[0]}`).path)}:${at[1]}` : "");
const lineText = (at) => (at && data(`file-${at[0]}`).lines[at[1]]?.trim()) ?? "";

function excerpt({ name, file, counts }, lit) {
  const { path, lines } = data(`file-${file}`);
  const coded = Object.keys(counts).map(Number);
  const isLit = (line) => lit.has(`${[file, line]}`);
  const around = coded.length > MAX_LINES ? [coded[0], ...coded.filter(isLit)] : coded;
  const near = (line) =>
    Array.from({ length: 2 * CONTEXT_LINES + 1 }, (_, i) => line + i - CONTEXT_LINES);
  const closes = (line) => line <= coded.at(-1) || (lines[line]?.trim() === "}" && closes(line - 1));
  const rows = [...new Set(around.flatMap(near))]
    .sort((a, b) => a - b)
    .filter((line) => line >= coded[0] && closes(line) && (line in lines || line in counts))
    .map((line, index, shown) => {
      const apart = index > 0 && shown[index - 1] < line - 1;
      const look = classes({ line: true, apart, lit: isLit(line), cold: !counts[line] });
      return html(
        "div",
        { class: look, "data-line": [file, line] },
        html("span", { title: line in counts && exact(counts[line]) }, line in counts && compact(counts[line])),
        html("span", {}, line),
        html("code", {}, lines[line]),
      );
    });
  const missing = Object.keys(lines).length === 0 && " (its text is not in this report)";
  return [html("h3", { title: path }, name && html("b", {}, `${name}  `), baseName(path), missing), rows];
}

// The function comes first, and then those that are inlined, as the path comes to them.
function sourceCard({ vertices, sections }, path) {
  if (sections.length === 0) return card("source", "Source", "", note(`Here ${index.noLines}.`));
  const walk = follow(vertices, path.start, path.turns).slice(0, path.exits ? undefined : -1);
  const lines = walk.flatMap((at) => vertices[at].lines);
  const holding = ([file, line]) => sections.find((own) => own.file === file && line in own.counts);
  const passed = [...new Set(lines.map(holding))].filter(Boolean);
  const lit = new Set(lines.map(String));
  const excerpts = passed.map((section) => excerpt(section, lit));
  const subtitle = "how often each line ran in this function";
  return card("source", "Source", subtitle, html("div", { class: "source" }, excerpts));
}
