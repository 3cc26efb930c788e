// The parts of a function's page that are lists and tables.

// As many rows and columns as fit beside each other.
const MAX_FOLLOWERS = 10;

// A huge function can win thousands of facts; the hottest copies have those that matter.
const MAX_FACTS = 100;

const HOW_TO_DECIDE = "Build with the option decisions=DIR, and give pathqual report --decisions DIR.";

function figures(entry, details, total) {
  return html(
    "div",
    { class: "figures" },
    figure(percent(entry.instructions, total), "of all instructions"),
    figure(exact(entry.calls), entry.calls === 1 ? "call" : "calls"),
    figure(exact(entry.paths), `of ${compact(details.possiblePaths)} paths ran`),
    figure(exact(entry.pathsForMost), "of them for 90% of the work"),
    entry.home !== "" && html("span", {}, `local to ${entry.home}`),
  );
}

function pathsCard(entry, { paths }, selected, link) {
  const rows = paths.map((path, index) => {
    const attributes = { class: "row", href: link(index), "aria-current": index === selected };
    attributes.title = `ran ${counted(path.count, "time")}: ${counted(path.instructions, "instruction")}`;
    const label = [`Path ${index + 1} `, html("small", {}, `${compact(path.count)}×`)];
    const share = path.instructions / (paths[0].instructions || 1);
    return row(attributes, label, percent(path.instructions, entry.instructions), share);
  });
  const more =
    entry.paths > paths.length && note(`and ${exact(entry.paths - paths.length)} more`);
  return card("paths", "Hot paths", "by weight", rows, more);
}

function followerCell(path, [lower, upper] = [0, 0]) {
  if (upper === 0) return html("td", {});
  const [share, isExact] = [Math.min(1, upper / path.count), lower === upper];
  const nearest = share > 0.99 && share < 1 ? ">99" : Math.round(100 * share) || "<1";
  const rounded = isExact ? nearest : `≤${Math.ceil(100 * share)}`;
  const title = `${isExact ? "" : `${exact(lower)} to `}${counted(upper, "time")}`;
  return html("td", { title, style: `--share: ${isExact ? share : share / 3}` }, `${rounded}%`);
}

function flowNotes(flow) {
  const kinds = [
    ["Back edges", flow.loops],
    ["Calls", flow.calls],
    ["Returns", flow.returns],
  ];
  return kinds
    .filter(([, { real }]) => real)
    .map(([kind, { real, definite, potential }]) => {
      const bounds = `definite flow ${exact(definite)}, potential flow ${exact(potential)}`;
      return note(
        `${kind}: crossed ${counted(real, "time")}; ${definite === potential ? "every count is exact" : bounds}.`,
      );
    });
}

function followersCard({ paths, flow }, selected, link) {
  const indices = [...paths.keys()];
  // The selected path and its likeliest followers come before the other hot paths.
  const pick = (first, all) =>
    [...new Set([...first, ...all])].slice(0, MAX_FOLLOWERS).sort((a, b) => a - b);
  const leaders = indices.filter((index) => Object.keys(paths[index].next).length);
  const rows = pick(
    leaders.filter((index) => index === selected),
    leaders,
  );
  const { next } = paths[selected];
  const likeliest = indices.filter((index) => next[index]).sort((a, b) => next[b][1] - next[a][1]);
  const columns = pick(
    likeliest,
    indices.filter((column) => rows.some((index) => paths[index].next[column])),
  );
  const heading = (index) =>
    html(
      "th",
      { "aria-current": index === selected },
      html("a", { href: link(index) }, `Path ${index + 1}`),
    );
  const line = (index) => {
    const cells = columns.map((column) => followerCell(paths[index], paths[index].next[column]));
    const rest = (side) =>
      Math.max(
        0,
        columns.reduce(
          (left, column) => left - (paths[index].next[column]?.[side] ?? 0),
          paths[index].count,
        ),
      );
    return html(
      "tr",
      { "aria-current": index === selected },
      heading(index),
      cells,
      followerCell(paths[index], [rest(1), rest(0)]),
    );
  };
  const table = html(
    "table",
    {},
    html("tr", {}, html("th", {}, "then"), columns.map(heading), html("th", {}, "other")),
    rows.map(line),
  );
  const why = flow.loops.real
    ? "To see it, train with the option overlap=K or overlap=full."
    : "No loop went round here.";
  const subtitle = "the row's path, then the column's";
  return card(
    "followers",
    "Which path follows which",
    subtitle,
    rows.length ? table : note(why),
    flowNotes(flow),
  );
}

// Which copy of its original each vertex is after copying; 0 for the only one.
function copyNumbers(after) {
  const numbers = [];
  for (const all of Map.groupBy(after.keys(), (at) => after[at].origin).values()) {
    all.forEach((at, index) => (numbers[at] = all.length > 1 ? index + 1 : 0));
  }
  return numbers;
}

function adviceCard({ advice }) {
  const items = advice.map(({ kind, text, vertex, at }) =>
    html("li", { "data-vertex": vertex, "data-line": at ?? false }, html("b", {}, kind), quoting(text)),
  );
  const content = items.length ? html("ul", {}, items) : note("Nothing stands out.");
  return card("advice", "Advice", "what weighs most first", content);
}

function decisionsCard({ changed }, { vertices, after, changes, remarks }, decided) {
  const list = (title, look, items) =>
    items.length > 0 && [
      title && html("h4", {}, title),
      html(
        "ul",
        { class: look },
        items.map((item) => html("li", {}, item)),
      ),
    ];
  const copies = copyNumbers(after);
  const winners = [...after.keys()]
    .filter((at) => after[at].facts.length)
    .sort((a, b) => after[b].count - after[a].count);
  const facts = winners.slice(0, MAX_FACTS).map((at) => {
    const { origin, facts } = after[at];
    const label = `${placeName(vertices[origin].at) || `block ${origin}`} #${copies[at] || 1}`;
    return [html("b", {}, label), quoting([...new Set(facts)].join("; "))];
  });
  const silence = decided ? "The optimizer said nothing about this function." : HOW_TO_DECIDE;
  const summary = changes.length ? counted(changes.length, "change") : "copied paths";
  return card(
    "decisions",
    "What the optimizer did",
    !decided ? "" : changed ? summary : "changed nothing",
    list("", "changes", changes.map(quoting)),
    list("Known in the copies", "facts", facts),
    winners.length > MAX_FACTS &&
      note(`and facts in ${exact(winners.length - MAX_FACTS)} colder copies`),
    list("Its reasons and measures", "remarks", remarks.map(quoting)),
    changes.length + remarks.length === 0 && note(silence),
  );
}
