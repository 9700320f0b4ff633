// Elements and numbers. Every string enters the page as text, never as markup.

const byId = (id) => document.getElementById(id);
const on = (id, event, action) => byId(id).addEventListener(event, action);
const MINUS = "\u2212";

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS(byId("map").namespaceURI, tag), attributes, children);

const option = ({ name, label }) => html("option", { value: name }, label);

// Gives a list these choices, and keeps the chosen one if it is among them.
function setOptions(select, choices, chosen = select.value) {
  setChildren(select, ...choices.map(option));
  select.value = choices.some((each) => String(each.name) === String(chosen)) ? chosen : choices[0]?.name;
}

// Shows the page's one notice at the end of `place`, beside what caused it. Without text, hides it.
const NOTICE = byId("notice");
function notify(text = "", place = byId("notices")) {
  if (NOTICE.parentElement !== place) place.append(NOTICE);
  NOTICE.textContent = text;
  if (text) NOTICE.scrollIntoView({ block: "nearest" });
}

function download(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

// Gives `parent` these children, but keeps the nodes that it has: styling new ones is slow.
function setChildren(parent, ...children) {
  const old = [...parent.childNodes];
  if (old.length !== children.length || old.some((n, i) => n.nodeName !== children[i].nodeName)) {
    parent.replaceChildren(...children);
    return;
  }
  children.forEach((fresh, i) => {
    const node = old[i];
    if (node.isEqualNode(fresh)) return;
    if (node.nodeType === Node.TEXT_NODE) {
      node.data = fresh.data;
    } else if (`${node.getAttributeNames()}` !== `${fresh.getAttributeNames()}`) {
      node.replaceWith(fresh);
    } else {
      for (const name of fresh.getAttributeNames()) {
        const value = fresh.getAttribute(name);
        if (node.getAttribute(name) !== value) node.setAttribute(name, value);
      }
      setChildren(node, ...fresh.childNodes);
    }
  });
}

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const FIGURES = [2, 3].map(
  (n) => new Intl.NumberFormat("en", { minimumSignificantDigits: n, maximumSignificantDigits: n }),
);

function amount(value) {
  const size = Math.abs(value);
  if (size < 1e-12) return "0";
  const format = size >= 99.95 ? WHOLE : FIGURES[size < 1 ? 0 : 1];
  return (value < 0 ? MINUS : "") + format.format(size);
}

// The unit in which masses up to about `tonnes` are easy to read.
function massUnit(tonnes) {
  const [name, factor] = tonnes >= 1 || tonnes < 1e-12 ? ["t", 1] : tonnes >= 1e-3 ? ["kg", 1e3] : ["g", 1e6];
  const number = (value) => amount(value * factor);
  return { factor, number, yearly: `${name} a year`, text: (value) => `${number(value)} ${name}` };
}

function signed(value) {
  const digits = Math.abs(value).toFixed(1);
  return (digits === "0.0" ? "" : value < 0 ? MINUS : "+") + digits;
}

const perCent = (text) => `${text}\u202f%`;
const shareText = (part, whole) => perCent(whole > 0 ? ((100 * part) / whole).toFixed(1) : "0");

// Each bar is its class, its value, and perhaps a range. `most` fills the track.
function barRow(label, text, most, bars) {
  const across = (value) => `${((100 * value) / (most || 1)).toFixed(2)}%`;
  const tracks = bars.map(([kind, value, lower, upper]) => {
    const range = `left:${across(lower)};width:${across(upper - lower)}`;
    return html(
      "div",
      { class: "track" },
      html("i", { class: kind, style: `width:${across(value)}` }),
      upper > 0 && html("b", { style: range }),
    );
  });
  const drawn = html("div", { "aria-hidden": "true" }, ...tracks);
  return html("li", {}, html("span", {}, label), drawn, html("span", { class: "n" }, text));
}

function card(label, value, unit, remark) {
  const figure = html("dd", {}, value, " ", html("small", {}, unit));
  return html("div", {}, html("dt", {}, label), figure, html("dd", { class: "remark" }, remark));
}
