// A path step by step. A step, its vertex and its line light up together.

function stepRow({ vertex, depth, at, text, outcome, chance }) {
  const isFork = chance !== undefined;
  const often = isFork && (chance < 1 ? percent(chance, 1) : "always");
  const look = classes({ step: true, fork: isFork, rare: chance < 0.5 });
  return html(
    "div",
    { class: look, tabindex: 0, "data-vertex": vertex, "data-line": at ?? false },
    html("span", { class: "place" }, at ? placeName(at) : `block ${vertex}`),
    html("code", { style: `padding-left: ${2 * depth}ch`, title: text }, text),
    html("span", { class: "outcome", title: outcome }, outcome),
    html("small", { title: isFork && "how often this branch goes this way, on any path" }, often),
  );
}

function storyCard({ steps }, path, selected) {
  const rows = path.story.map((number) => stepRow(steps[number]));
  const subtitle = `${counted(path.count, "time")}; ${path.extent}`;
  const notes = path.notes.length > 0 && note(quoting(path.notes.join(" ")));
  const told = rows.length ? html("div", { class: "steps" }, rows) : note("It has no branch.");
  return card("story", `Path ${selected + 1}`, subtitle, notes, told);
}

// Scrolls the pane of an element, and nothing around that, until the element is in view.
function bringIntoPane(element) {
  const pane = element.closest(".pane");
  const [box, frame] = [element, pane].map((each) => each.getBoundingClientRect());
  if (box.top < frame.top || box.bottom > frame.bottom)
    pane.scrollTop += (box.top + box.bottom - frame.top - frame.bottom) / 2;
  if (element.matches(".vertex") && (box.left < frame.left || box.right > frame.right))
    pane.scrollLeft += (box.left + box.right - frame.left - frame.right) / 2;
}

function lightTogether({ target }) {
  const origin = target.closest?.("[data-vertex], [data-line]");
  if (!origin) return;
  const { vertex, line } = origin.dataset;
  const belongs = (element) => {
    const own = element.dataset;
    if (element.matches(".line")) return own.line === line;
    if (origin.matches(".line")) return own.line === line || own.lines?.split(" ").includes(line);
    return own.vertex === vertex && (element.matches(".vertex") || origin.matches(".vertex"));
  };
  const panes = new Set([origin.closest(".pane")]);
  for (const element of document.querySelectorAll("[data-vertex], [data-line]")) {
    const isOn = element.classList.toggle("focus", element === origin || Boolean(belongs(element)));
    if (isOn && !panes.has(element.closest(".pane"))) {
      panes.add(element.closest(".pane"));
      bringIntoPane(element);
    }
  }
}
