// The list of functions, and the page that the address selects: #FUNCTION/PATH, counted from 1.

const index = data("index");
const main = document.querySelector("main");

const functionRows = index.functions.map((entry, number) => {
  const attributes = {
    class: classes({ row: true, copied: entry.copied }),
    href: `#${number + 1}`,
    title: entry.name,
  };
  const share = entry.instructions / (index.functions[0].instructions || 1);
  return row(attributes, entry.name, percent(entry.instructions, index.instructions), share);
});

function listFunctions(wanted) {
  const matches = ({ name, symbol }) =>
    `${name}\n${symbol}`.toLowerCase().includes(wanted.toLowerCase());
  const list = document.getElementById("functions");
  list.replaceChildren();
  fill(
    list,
    {},
    functionRows.filter((_, number) => matches(index.functions[number])),
  );
}

function functionPage(number, selected) {
  const [entry, details] = [index.functions[number], data(`function-${number}`)];
  const { vertices, after } = details;
  const [path, link] = [details.paths[selected], (other) => `#${number + 1}/${other + 1}`];
  const graph = (id, title) =>
    graphCard(id, title, vertices, path, (at) => ({ name: at, place: placeOf(vertices[at]) }));
  const names = copyNames(after);
  const describeCopy = (at) => ({ name: names[at], place: placeOf(vertices[after[at].origin]) });
  const band = (look, ...cards) => html("div", { class: `band ${look}` }, cards);
  return [
    html("h1", { title: entry.symbol }, entry.name),
    figures(entry, details, index.instructions),
    band(
      "paths",
      pathsCard(entry, details, selected, link),
      sourceCard(vertices, path),
      graph("graph", "Flow graph"),
    ),
    band("", followersCard(details, selected, link), decisionsCard(details, index.decided)),
    after.length > 0 &&
      band(
        "",
        graph("before", "Before copying"),
        graphCard("after", "After copying", after, translate(details, path), describeCopy),
      ),
  ];
}

// Scrolls a pane so that the first thing lit in it is in view.
function reveal(pane) {
  const boxes = [...pane.querySelectorAll(".line.lit, .vertex.lit")].map((lit) =>
    lit.getBoundingClientRect(),
  );
  const [first] = boxes.sort((a, b) => a.top - b.top);
  const frame = pane.getBoundingClientRect();
  if (!first) return;
  if (boxes.at(-1).bottom > frame.bottom) pane.scrollTop = first.top - frame.top - 40;
  if (pane.querySelector("svg"))
    pane.scrollLeft = (first.left + first.right - frame.left - frame.right) / 2;
}

let shown;

function showSelection() {
  const [wanted, path] = location.hash
    .slice(1)
    .split("/")
    .map((text) => Number(text) - 1);
  const number = index.functions[wanted] ? wanted : 0;
  const stays = number === shown;
  const [scroll, pathScroll] = [main, main.querySelector("#paths .pane")].map((box) =>
    stays ? box.scrollTop : 0,
  );
  functionRows[shown]?.removeAttribute("aria-current");
  functionRows[number].setAttribute("aria-current", "true");
  functionRows[number].scrollIntoView({ block: "nearest" });
  shown = number;
  main.replaceChildren();
  fill(main, {}, functionPage(number, data(`function-${number}`).paths[path] ? path : 0));
  main.querySelectorAll(".pane").forEach(reveal);
  main.querySelector("#paths .pane").scrollTop = pathScroll;
  main.scrollTop = scroll;
}

document.title = `${index.title} · pathqual report`;
document.getElementById("profile-name").append(index.title);
fill(document.getElementById("summary"), {}, [
  `${exact(index.ran)} of ${counted(index.described, "function")} ran ${compact(index.instructions)} instructions.`,
  index.functions.some((entry) => entry.copied) && " ◆ marks those with copied paths.",
  index.dropped > 0 && ` The runtime had no room for ${counted(index.dropped, "count")}.`,
]);
document
  .getElementById("search")
  .addEventListener("input", (event) => listFunctions(event.target.value));
listFunctions("");
if (index.functions.length) {
  addEventListener("hashchange", showSelection);
  showSelection();
} else {
  main.append(note("No function ran."));
}
