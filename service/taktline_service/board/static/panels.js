// What stands around the chart. Users' text only ever becomes text nodes.

const byId = (id) => document.getElementById(id);
const MOST_LISTED = 200;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

/** Keeps the keyboard's place, what is open and how far it is scrolled, as a new version can come at any time. */
function put(id, ...children) {
  const box = byId(id), stops = () => [...box.querySelectorAll("button, summary, input, [tabindex]")], name = (stop) => stop.id || stop.ariaLabel || stop.firstChild?.textContent;
  const all = (selector) => [...box.querySelectorAll(selector)], fresh = element("div", {}, ...children.filter(Boolean));
  if (box.shown === (box.shown = fresh.innerHTML)) return;
  const focused = stops().find((stop) => stop === document.activeElement), turn = focused && stops().filter((stop) => name(stop) === name(focused)).indexOf(focused);
  const [open, scrolled] = [all("details").map((part) => part.open), all(".list").map((part) => part.scrollTop)];
  box.replaceChildren(...fresh.childNodes);
  all("details").forEach((part, n) => { part.open = open[n]; });
  all(".list").forEach((part, n) => { part.scrollTop = scrolled[n]; });
  if (focused) (stops().filter((stop) => name(stop) === name(focused))[turn] ?? Object.assign(box, { tabIndex: -1 })).focus({ preventScroll: true });
}

const pairs = (facts) => facts.filter(Boolean).map(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
const factList = (facts) => element("dl", { className: "facts" }, ...pairs(facts).flat());

function choices(items) {
  const buttons = items.slice(0, MOST_LISTED).map(({ left, right, onclick, current }) =>
    element("button", { onclick, ariaCurrent: current ? "true" : null }, element("span", {}, left), element("span", { className: "quiet" }, right)));
  const more = items.length > MOST_LISTED && element("p", { className: "quiet" }, `and ${numberText(items.length - MOST_LISTED)} more`);
  return element("div", { className: "list" }, ...buttons, more);
}

function sketch(width, height) {
  const canvas = element("canvas", { width: width * devicePixelRatio, height: height * devicePixelRatio }), pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}

function showObjectives(objectives) {
  if (byId("objectives").hidden = objectives.length < 2) return;
  const values = objectives.map(([, value]) => value), [low, high] = [Math.min(...values), Math.max(...values)], pen = sketch(308, 70);
  const points = values.map((value, n) => [5 + 298 * n / (values.length - 1), 64 - 58 * (value - low) / (high - low || 1)]);
  Object.assign(pen, { strokeStyle: BLUE, lineWidth: 1.5 }).stroke(new Path2D(`M${points.join("L")}`));
  points.forEach(([x, y], n) => {
    const dot = new Path2D();
    dot.arc(x, y, 3, 0, 7);
    Object.assign(pen, { fillStyle: objectives[n][2] ? "#fff" : BLUE }).fill(dot);
    pen.stroke(dot);
  });
  const words = `Versions ${objectives[0][0]} to ${objectives.at(-1)[0]}: between ${numberText(low)} and ${numberText(high)}. Hollow dots are searches.`;
  put("objectives", element("h2", {}, "Objective by version"), Object.assign(pen.canvas, { role: "img", ariaLabel: words }), element("p", { className: "quiet" }, words));
}

function showLegend(names) {
  put("legend", ...Object.entries(MARKS).filter(([name]) => names.includes(name)).map(([name, mark]) => {
    const pen = sketch(22, 14);
    if (MARKS_ON_BARS.includes(name)) fill(COLOURS[0])(pen, 0, 0, 22, 14);
    mark(pen, 0, 0, 22, 14);
    return element("span", {}, pen.canvas, name);
  }));
}
