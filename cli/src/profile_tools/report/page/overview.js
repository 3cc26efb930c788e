// The first view: where the time goes, what was gained, and the best advice.

const OVERVIEW_ROWS = 10;

const functionLink = (number) => {
  const { name, short } = index.functions[number];
  return html("a", { class: "name", href: `#${number + 1}`, title: name }, html("bdi", {}, short));
};

function shareCell(part) {
  const style = `--share: ${part / (index.instructions || 1)}`;
  return html("span", { class: "share", style }, percent(part, index.instructions));
}

function grid(look, headings, rows) {
  const heads = headings.map((text) => html("small", {}, text));
  return html("div", { class: `grid ${look}` }, heads, rows);
}

function timeCard() {
  const cell = (number) => html("span", { title: exact(number) }, compact(number));
  const rows = index.functions
    .slice(0, OVERVIEW_ROWS)
    .map((entry, number) => [
      shareCell(entry.instructions),
      functionLink(number),
      [entry.calls, entry.paths, entry.pathsForMost].map(cell),
    ]);
  const headings = ["share", "function", "calls", "paths", "for 90%"];
  return card("time", "Where the time goes", "by instructions executed", grid("time", headings, rows));
}

function hotLinesCard() {
  const rows = index.lines.map((line) => [
    shareCell(line.instructions),
    html("a", { class: "place", href: `#${line.function + 1}` }, line.place),
    html("code", { title: line.text }, line.text),
  ]);
  const content = rows.length ? grid("hot", ["share", "line", ""], rows) : note(`Here ${index.noLines}.`);
  return card("lines", "The hottest lines", "", content);
}

function gainsCard() {
  const changed = [...index.functions.keys()].filter((number) => index.functions[number].changed);
  const saved = index.functions.reduce((sum, entry) => sum + entry.saved, 0);
  const items = changed.slice(0, OVERVIEW_ROWS).map((number) => {
    const { changes } = data(`function-${number}`);
    const more = changes.length > 2 && html("p", {}, `and ${changes.length - 2} more`);
    const told = changes.slice(0, 2).map((change) => html("p", {}, quoting(change)));
    return html("li", {}, functionLink(number), told, more);
  });
  const estimate = saved > 0 ? `; copied paths save an estimated ${percent(saved, 1)} of the run` : "";
  const silence = index.decided ? "No change was worth making." : HOW_TO_DECIDE;
  const subtitle = items.length ? `${counted(changed.length, "function")} changed${estimate}` : "";
  return card("gains", "What was gained", subtitle, items.length ? html("ul", {}, items) : note(silence));
}

function bestAdviceCard() {
  const items = index.advice.map(([number, { kind, text }]) =>
    html("li", {}, html("b", {}, kind), functionLink(number), html("p", {}, quoting(text))),
  );
  const content = items.length ? html("ul", {}, items) : note("Nothing stands out.");
  return card("best", "The best advice", "what weighs most first", content);
}

function overviewPage() {
  return [
    html("h1", {}, "Overview"),
    html(
      "div",
      { class: "figures" },
      figure(compact(index.instructions), "instructions"),
      figure(exact(index.ran), `of ${counted(index.described, "function")} ran`),
      figure(exact(index.functions.reduce((sum, entry) => sum + entry.paths, 0)), "paths"),
    ),
    index.warnings.map((warning) => html("p", { class: "warning" }, `Warning: ${warning}.`)),
    band("", timeCard(), hotLinesCard()),
    band("", gainsCard(), bestAdviceCard()),
  ];
}
