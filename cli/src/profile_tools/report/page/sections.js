// The parts of a function's page that are lists and tables.

// As many rows and columns as fit beside each other.
const MAX_FOLLOWERS = 10;

// A huge function can win thousands of facts; the hottest copies have those that matter.
const MAX_FACTS = 100;

function figures(entry, details, total) {
  const figure = (value, text) => html("span", {}, html("b", {}, value), ` ${text}`);
  return html(
    "div",
    { class: "figures" },
    figure(percent(entry.instructions, total), "of all instructions"),
    figure(exact(details.entryCount), details.entryCount === 1 ? "call" : "calls"),
    figure(exact(details.executedPaths), `of ${compact(details.possiblePaths)} paths ran`),
    details.unit !== "" &&
      html("span", { title: details.unit }, `local to ${details.unit.split(":")[0]}`),
  );
}

function pathsCard(entry, { paths, executedPaths }, selected, link) {
  const rows = paths.map((path, index) => {
    const attributes = { class: "row", href: link(index), "aria-current": index === selected };
    attributes.title = `ran ${counted(path.count, "time")}: ${counted(path.instructions, "instruction")}`;
    const label = [`P${index + 1} `, html("small", {}, `${compact(path.count)}×`)];
    const share = path.instructions / (paths[0].instructions || 1);
    return row(attributes, label, percent(path.instructions, entry.instructions), share);
  });
  const more =
    executedPaths > paths.length && note(`and ${exact(executedPaths - paths.length)} more`);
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
      html("a", { href: link(index) }, `P${index + 1}`),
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

// The name of each vertex after copying: its original's number, and which copy of it this is.
function copyNames(after) {
  const copies = Map.groupBy(after.keys(), (at) => after[at].origin);
  const names = [];
  for (const [origin, all] of copies) {
    all.forEach(
      (at, index) => (names[at] = all.length > 1 ? `${origin}·${index + 1}` : `${origin}`),
    );
  }
  return names;
}

function decisionsCard({ after, remarks, redundancies }, decided) {
  const list = (title, look, items) =>
    items.length > 0 && [
      title && html("h4", {}, title),
      html(
        "ul",
        { class: look },
        items.map((item) => html("li", {}, item)),
      ),
    ];
  const labelled = (label, text) => [html("b", {}, label), text];
  const names = copyNames(after);
  const winners = [...after.keys()]
    .filter((at) => after[at].facts.length)
    .sort((a, b) => after[b].count - after[a].count);
  const facts = winners
    .slice(0, MAX_FACTS)
    .map((at) => labelled(names[at], [...new Set(after[at].facts)].join("; ")));
  const silence = decided
    ? "The optimizer said nothing about this function."
    : "Build with the option decisions=DIR, and give pathqual report --decisions DIR.";
  return card(
    "decisions",
    "What the optimizer did",
    !decided ? "" : after.length ? "copied paths" : "copied nothing",
    list("", "remarks", remarks) || note(silence),
    list(
      "Almost always redundant",
      "redundancies",
      redundancies.map(({ place, text }) => labelled(place, text)),
    ),
    list("Facts won", "facts", facts),
    winners.length > MAX_FACTS &&
      note(`and facts in ${exact(winners.length - MAX_FACTS)} colder copies`),
  );
}
