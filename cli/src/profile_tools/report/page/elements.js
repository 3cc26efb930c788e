// Data, numbers and elements. Strings become text nodes here, and never markup.

const parsed = new Map();

function data(id) {
  if (!parsed.has(id)) parsed.set(id, JSON.parse(document.getElementById(id).textContent));
  return parsed.get(id);
}

const suffixed = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 })
  .format;
const compact = (number) => (number < 1e15 ? suffixed(number) : number.toExponential(1));
const exact = new Intl.NumberFormat("en").format;
const percent = (part, whole) => `${((100 * part) / (whole || 1)).toFixed(1)}%`;
const counted = (count, one, many = `${one}s`) => `${exact(count)} ${count === 1 ? one : many}`;
const largest = (numbers) => numbers.reduce((a, b) => Math.max(a, b), 0);

// Attributes and children that are false or missing are left out.
function fill(node, attributes, children) {
  const isGiven = (value) => value !== false && value !== undefined;
  for (const [name, value] of Object.entries(attributes)) {
    if (isGiven(value)) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity).filter(isGiven)) node.append(child);
  return node;
}

const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const classes = (flags) =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(" ");
const note = (...text) => html("p", { class: "note" }, text);

function card(id, title, subtitle, ...content) {
  const heading = html("h2", {}, title, html("small", { title: subtitle }, subtitle));
  return html("section", { id }, heading, html("div", { class: "pane" }, content));
}

function row(attributes, label, figure, share) {
  const bar = html("div", { class: "bar", style: `width: ${100 * share}%` });
  return html("a", attributes, html("span", {}, label), html("small", {}, figure), bar);
}
