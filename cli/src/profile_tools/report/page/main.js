// The list of functions, and the page that the address selects: #FUNCTION/PATH, counted from 1.
// Any other address is the overview.

const index = data("index");
const main = document.querySelector("main");

const functionRows = index.functions.map((entry, number) => {
  const attributes = {
    class: classes({ row: true, changed: entry.changed }),
    href: `#${number + 1}`,
    title: entry.name,
  };
  const share = entry.instructions / (index.functions[0].instructions || 1);
  const label = html("bdi", {}, entry.short);
  return row(attributes, label, percent(entry.instructions, index.instructions), share);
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
  const describe = (origin) => ({ ...vertices[origin], origin, copy: "" });
  const graph = (id, title) => graphCard(id, title, vertices, path, describe);
  const copies = copyNumbers(after);
  const describeCopy = (at) => ({ ...describe(after[at].origin), copy: copies[at] });
  return [
    html("h1", { title: entry.symbol }, entry.name),
    figures(entry, details, index.instructions),
    band("paths", pathsCard(entry, details, selected, link), storyCard(details, path, selected)),
    band("code", sourceCard(details, path), graph("graph", "Flow graph")),
    band("", adviceCard(details), decisionsCard(entry, details, index.decided)),
    after.length > 0 &&
      band(
        "",
        graph("before", "Before copying"),
        graphCard("after", "After copying", after, translate(details, path), describeCopy),
      ),
    band("single", followersCard(details, selected, link)),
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

const overviewRow = document.getElementById("overview");
let shown = overviewRow;

function showSelection() {
  const [number, path] = location.hash
    .slice(1)
    .split("/")
    .map((text) => Number(text) - 1);
  const chosen = functionRows[number] ?? overviewRow;
  const pathList = () => main.querySelector("#paths .pane");
  const scrolls = [main, pathList()].map((box) => (chosen === shown && box?.scrollTop) || 0);
  shown.removeAttribute("aria-current");
  shown = chosen;
  shown.setAttribute("aria-current", "true");
  shown.scrollIntoView({ block: "nearest" });
  main.replaceChildren();
  if (shown === overviewRow) fill(main, {}, overviewPage());
  else fill(main, {}, functionPage(number, data(`function-${number}`).paths[path] ? path : 0));
  main.querySelectorAll(".pane").forEach(reveal);
  [main, pathList()].forEach((box, which) => box && (box.scrollTop = scrolls[which]));
}

document.title = `${index.title} · pathqual report`;
document.getElementById("profile-name").append(index.title);
fill(document.getElementById("summary"), {}, [
  index.functions.some((entry) => entry.changed) && "◆ marks what pathqual changed.",
]);
document
  .getElementById("search")
  .addEventListener("input", (event) => listFunctions(event.target.value));
listFunctions("");
if (index.functions.length) {
  addEventListener("hashchange", showSelection);
  for (const event of ["mouseover", "focusin", "click"]) main.addEventListener(event, lightTogether);
  showSelection();
} else {
  main.append(note("No function ran."));
}
