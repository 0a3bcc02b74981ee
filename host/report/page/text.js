// Elements, numbers and colours. Text from the file reaches the page only as text nodes.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter((child) => child != null && child !== false && child !== ""));
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const range = (count) => Array.from({ length: count }, (_, i) => i);
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const spaced = (name) => name.replaceAll("_", " ").replace(/\bpv\b/, "PV");

let currency = "currency"; // the label that stands for this word in units
const withUnits = (text, units) => (units && units !== "1" ? `${text} (${units.replace(/^currency/, () => currency)})` : text);
const inMoney = (text) => withUnits(text, "currency");

/** The least and greatest of the numbers in some lists; [Infinity, -Infinity] if there are none. */
function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (const x of list ?? []) if (Number.isFinite(x)) [low, high] = [Math.min(low, x), Math.max(high, x)];
  }
  return [low, high];
}

function numberFormat(options) {
  const format = new Intl.NumberFormat("en-US", options);
  return (x) => (x == null || Number.isNaN(x) ? "–" : format.format(x).replace(/^-(?=[0.]*%?$)/, "").replace("-", "−"));
}

const whole = numberFormat({ maximumFractionDigits: 0 });
const cents = numberFormat({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const exact = numberFormat({ maximumSignificantDigits: 10 });
const fourDigits = numberFormat({ maximumSignificantDigits: 4 });
const compact = numberFormat({ notation: "compact", maximumSignificantDigits: 3 });
const percent = numberFormat({ style: "percent", minimumFractionDigits: 1, maximumFractionDigits: 1 });
const number = (x) => (Math.abs(x) >= 1000 ? whole(x) : fourDigits(x));
const counted = (count, thing) => `${whole(count)} ${thing}${count === 1 ? "" : "s"}`;

/** One format for a column of amounts. */
function formatFor(values) {
  const size = extent(values.map(Math.abs))[1];
  return size >= 1000 ? whole : size >= 1 ? cents : fourDigits;
}

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** Times are shown as the file has them, never in the reader's zone. */
function calendar(seconds) {
  const date = new Date(1000 * seconds);
  const two = (x) => String(x).padStart(2, "0");
  const [year, month] = [date.getUTCFullYear(), MONTHS[date.getUTCMonth()]];
  const second = date.getUTCSeconds() ? `:${two(date.getUTCSeconds())}` : "";
  return { year, month, day: `${date.getUTCDate()} ${month}`, hour: `${two(date.getUTCHours())}:${two(date.getUTCMinutes())}${second}` };
}

function moment(seconds) {
  const { day, year, hour } = calendar(seconds);
  return `${day} ${year} ${hour}`;
}

/** In its two greatest units: "4 d 19 h". */
function duration(seconds) {
  const units = [[86400, "d"], [3600, "h"], [60, "min"], [1, "s"]];
  const first = units.findIndex(([size]) => seconds >= size);
  if (first < 0 || first === 3) return `${number(seconds)} s`;
  const [[great, greatUnit], [small, smallUnit]] = units.slice(first);
  const all = Math.round(seconds / small) * small;
  return `${whole(Math.floor(all / great))} ${greatUnit}${all % great ? ` ${(all % great) / small} ${smallUnit}` : ""}`;
}

// The first six are Okabe and Ito's, which stay apart under colour blindness. Dashes tell still more lines apart.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c510a", "#a6b800"];
const DASHES = [null, "7 3", "2 3"];
const nthStyle = (i) => ({ colour: COLOURS[i % COLOURS.length], dash: DASHES[Math.floor(i / COLOURS.length) % 3] });
const USUAL_STYLES = { adaptive: 0, smpc: 0, mdp: 0, adp: 0, osc: 1, greedy: 2, myopic: 2, small_battery: 2 };
const seesTheFuture = (policy) => policy === "optimal" || policy === "clairvoyant";
const policyStyles = new Map();

/** Gives each policy its look for the whole page: the usual one if it has one, and otherwise the first free. */
function stylePolicies(names) {
  const taken = new Set();
  const give = (name, i) => {
    if (policyStyles.has(name) || taken.has(i)) return;
    policyStyles.set(name, { name, ...nthStyle(i) });
    taken.add(i);
  };
  if (names.includes("none")) policyStyles.set("none", { name: "none", colour: "#8b949e" });
  const foresight = names.find(seesTheFuture);
  if (foresight) policyStyles.set(foresight, { name: foresight, colour: "#1b2430", dash: "4 3" });
  for (const [name, i] of Object.entries(USUAL_STYLES)) if (names.includes(name)) give(name, i);
  for (const name of names) for (let i = 0; !policyStyles.has(name); ++i) give(name, i);
}

// Tol's muted colours, so that an input or a device is not taken for a policy.
const OTHER_COLOURS = ["#332288", "#999933", "#882255", "#44aa99", "#cc6677", "#88ccee"];
const otherStyle = (i) => ({ colour: OTHER_COLOURS[i % 6] });

const VIRIDIS = [[68, 1, 84], [70, 50, 127], [54, 92, 141], [39, 127, 142], [31, 161, 135], [74, 194, 109], [159, 218, 58], [253, 231, 37]];

/** A colour for a share from 0 to 1, which grows steadily lighter. */
function viridis(share) {
  const at = clamp(share, 0, 1) * (VIRIDIS.length - 1);
  const i = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[i].map((from, c) => Math.round(from + (at - i) * (VIRIDIS[i + 1][c] - from)))})`;
}

/** The look of the i-th of some lines that are in order. It stops short of yellow, which is faint on white. */
const orderedStyle = (i, count) => ({ colour: viridis(count > 1 ? (0.72 * i) / (count - 1) : 0.25) });

function key({ name, colour, dash }) {
  const line = svg("line", { x1: 0, x2: 18, y1: 5, y2: 5, stroke: colour, "stroke-width": 3, "stroke-dasharray": dash });
  return html("span", { class: "key" }, svg("svg", { width: 18, height: 10, "aria-hidden": true }, line), name);
}

const legend = (styles) => html("div", { class: "legend" }, styles.map(key));
const onScreen = (text) => html("span", { class: "on-screen" }, text);
const bullets = (lines) => html("ul", {}, lines.map((line) => html("li", {}, line)));
const note = (...text) => html("p", { class: "note" }, text);
const section = (id, title, about, ...content) => html("section", { id }, html("h2", {}, title), about && note(about), content);
const folded = (title, ...content) => html("details", {}, html("summary", {}, title), content);
const pairs = (rows) => html("dl", {}, rows.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));

/** `columns` are [heading, cells], and a false one is left out. Row number `best` stands out. */
function table(columns, best = -1) {
  const shown = columns.filter(Boolean);
  const row = (i) => html("tr", { class: i === best ? "best" : null }, shown.map(([, cells]) => html("td", {}, cells[i])));
  const head = html("tr", {}, shown.map(([heading]) => html("th", { scope: "col" }, heading)));
  return html("div", { class: "scroll" }, html("table", {}, html("thead", {}, head), html("tbody", {}, range(shown[0][1].length).map(row))));
}

/** A button for each policy, which adds its name to the set `shown` or takes it out, and redraws `plots`. */
function toggles(styles, shown, plots) {
  const toggle = (style) => {
    const click = ({ currentTarget }) => {
      if (!shown.delete(style.name)) shown.add(style.name);
      currentTarget.setAttribute("aria-pressed", shown.has(style.name));
      drawFigures(plots);
    };
    return html("button", { "aria-pressed": shown.has(style.name), click }, key(style));
  };
  return html("div", { class: "controls" }, styles.map(toggle));
}

/** A menu of [value, text], whose values are numbers. */
function menu(label, options, chosen, choose) {
  const items = options.map(([value, text]) => html("option", { value, selected: value === chosen ? "" : null }, text));
  return html("label", {}, label, html("select", { name: label, change: (event) => choose(Number(event.target.value)) }, items));
}
