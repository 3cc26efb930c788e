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
function percent(part, whole) {
  const share = part / (whole || 1);
  if (share > 0 && share < 0.0005) return "<0.1%";
  return share >= 0.9995 && share < 1 ? ">99.9%" : `${(100 * share).toFixed(1)}%`;
}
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
const band = (look, ...cards) => html("div", { class: `band ${look}` }, cards);
const figure = (value, text) => html("span", {}, html("b", {}, value), ` ${text}`);

// A sentence in which source text stands between backquotes.
const quoting = (text) =>
  text.split("`").map((piece, index) => (index % 2 ? html("code", {}, piece) : piece));

function card(id, title, subtitle, ...content) {
  const heading = html("h2", {}, title, html("small", { title: subtitle }, subtitle));
  return html("section", { id }, heading, html("div", { class: "pane" }, content));
}

function row(attributes, label, figure, share) {
  const bar = html("div", { class: "bar", style: `width: ${100 * share}%` });
  return html("a", attributes, html("span", {}, label), html("small", {}, figure), bar);
}
