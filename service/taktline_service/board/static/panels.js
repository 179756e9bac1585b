// What stands around the chart. Users' text only ever becomes text nodes.

const byId = (id) => document.getElementById(id);
const MOST_LISTED = 200;
const STATES = { running: "Running", paused: "Paused", stopped: "Paused, and the rest is not planned", assumed: "Taken as finished", finished: "Finished" };

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

/** Keeps the keyboard's place, what is open and how far it is scrolled, as a new version can come at any time. */
function put(id, ...children) {
  const box = byId(id), stops = () => [...box.querySelectorAll("button, summary")], name = (stop) => stop.firstChild.textContent;
  const focused = stops().find((stop) => stop === document.activeElement);
  const [open, scrollTop] = [box.querySelector("details")?.open, box.querySelector(".list")?.scrollTop];
  box.replaceChildren(...children.filter(Boolean));
  Object.assign(box.querySelector("details") ?? {}, { open });
  Object.assign(box.querySelector(".list") ?? {}, { scrollTop });
  if (focused) (stops().find((stop) => name(stop) === name(focused)) ?? stops()[0])?.focus({ preventScroll: true });
}

const pairs = (facts) => facts.filter(Boolean).map(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]);
const factList = (facts) => element("dl", { className: "facts" }, ...pairs(facts).flat());

function choices(items) {
  const buttons = items.slice(0, MOST_LISTED).map(({ left, right, onclick, current }) =>
    element("button", { onclick, ariaCurrent: current ? "true" : null }, element("span", {}, left), element("span", { className: "quiet" }, right)));
  const more = items.length > MOST_LISTED && element("p", { className: "quiet" }, `and ${numberText(items.length - MOST_LISTED)} more`);
  return element("div", { className: "list" }, ...buttons, more);
}

function showFigures(plan, version) {
  const gap = plan.gap !== null && ["Gap to the bound", plan.gap ? `${(100 * plan.gap).toFixed(1)}%` : "optimal"];
  const figures = [["Now", plan.clock.text(plan.now)], ["Ends", plan.clock.text(plan.span[1])], ["Operations", numberText(plan.operations.length)],
    ["Late orders", numberText(plan.late.length)], plan.unplanned.length && ["Unplanned", numberText(plan.unplanned.length)],
    ["Objective", numberText(plan.objective)], gap, version && ["Version", version]];
  put("figures", ...pairs(figures).map((pair) => element("div", {}, ...pair)));
  byId("plant").textContent = plan.plant;
  document.title = [plan.plant, "Taktline"].filter(Boolean).join(" · ");
}

function showDetails(plan, op, select) {
  if (!op) return put("details", element("p", { className: "quiet" }, "Select an operation to see its order's route, and why it starts when it does."));
  const { order, was } = op, when = (time) => plan.clock.text(time);
  const route = order.operations.filter(({ lot }) => lot === op.lot).map((step) => (
    { left: `${step.step} on ${step.machine.id}`, right: when(step.start), onclick: () => select(step), current: step === op }));
  put("details",
    element("h2", {}, order.id),
    factList([
      ["Product", `${plan.quantityText(order.quantity, order.product)} × ${order.product}${order.rush ? ", rushed" : ""}`],
      ...order.labels.map(([name, value]) => [element("span", { className: "label" }, name), value]),
      ["Step", `${op.step}, lot ${op.lot} (${plan.quantityText(op.quantity, order.product, "unit")})`],
      ["Machine", op.machine.id + (op.machine.channels > 1 ? `, channel ${op.channel}` : "")],
      op.tools.length && ["Tools", op.tools.join(", ")],
      ...(op.crew ?? []).map(([worker, skill, start, end], n) => [n ? "" : "People", `${worker}${skill === worker ? "" : ` (${skill})`}, ${when(start)} to ${when(end)}`]),
      op.state && ["Progress", `${STATES[op.state]}: ${plan.quantityText(op.good, order.product)} good, ${plan.quantityText(op.scrap, order.product)} scrap`],
      ...op.runs.map((run) => ["Ran", `${when(run.start)} to ${when(run.end)} on ${run.machine.id}`]),
      [op.state === "paused" ? "Goes on" : "Start", when(op.start) + (op.pinned ? ", pinned" : op.start >= plan.now && op.start < plan.frozenUntil ? ", frozen" : "")],
      ["End", when(op.end)],
      op.leave > op.end && ["Blocked until", when(op.leave)],
      op.disturbed && ["Disturbed", `It ${op.disturbed}`],
      was && ["Was", `${when(was.start)} on ${was.machine}`],
      ["Order ends", order.cancelled ? "cancelled" : order.held ? "on hold" : order.hasUnplanned ? "not known, as work is unplanned" : when(order.end)],
      order.due !== null && ["Due", element("span", { className: order.late ? "bad" : "" }, when(order.due), order.late > 0 && `, ${lengthText(order.late)} late`)],
    ]),
    element("h3", {}, "Why it starts then"), element("p", {}, op.reason),
    element("h3", {}, "The lot's route"), choices(route),
    order.why && element("h3", {}, "Why the order is late"),
    order.why && element("p", {}, order.why),
    order.why && element("details", {}, element("summary", {}, "Each wait"), factList(order.waits.map(([seconds, text]) => [lengthText(seconds), text]))));
}

function showLate(plan, select) {
  const last = (order) => order.operations.reduce((a, b) => (b.end >= a.end ? b : a), order.operations[0]);
  const item = (order, right) => ({ left: order.title, right, onclick: () => select(last(order)) });
  const late = plan.late.map((order) => item(order, `${lengthText(order.late)} late`));
  const held = plan.orders.filter((order) => order.held).map((order) => item(order, order.due === null ? "" : `due ${plan.clock.text(order.due)}`));
  put("late", element("h2", {}, "Late orders"), late.length ? choices(late) : element("p", { className: "quiet" }, "None."),
    held.length && element("h3", {}, "On hold"), held.length && choices(held));
}

function showUnplanned({ unplanned }) {
  byId("unplanned").hidden = !unplanned.length;
  const items = unplanned.slice(0, MOST_LISTED).map(({ order, lot, step, reason }) =>
    element("p", {}, element("strong", {}, `${order.title}, lot ${lot}: ${step}`), element("br"), reason));
  const more = unplanned.length > MOST_LISTED && element("p", { className: "quiet" }, `and ${numberText(unplanned.length - MOST_LISTED)} more`);
  put("unplanned", element("h2", { className: "bad" }, "Unplanned work"), element("div", { className: "list", tabIndex: 0 }, ...items, more));
}

function showShortages(plan, select) {
  byId("shortages").hidden = !plan.shortages.length;
  const item = ([row, latest, tooLate]) => ({
    left: plan.orders[row].title, right: tooLate ? "too late" : latest === null ? "" : `by ${plan.clock.text(latest)}`, onclick: () => select(plan.orders[row].operations[0]) });
  put("shortages", element("h2", { className: "bad" }, "Shortages"), ...plan.shortages.slice(0, MOST_LISTED).flatMap(({ material, quantity, expected, orders }) => (
    [element("p", {}, element("strong", {}, `${quantity} of ${material}`), `, taken to come ${plan.clock.text(expected)}`), choices(orders.map(item))])));
}

function showLoads(plan) {
  const cells = plan.loads.slice(0, MOST_LISTED).flatMap(([name, value]) =>
    [element("span", {}, name), element("progress", { value, ariaLabel: name }), element("span", { className: "quiet" }, `${Math.round(100 * value)}%`)]);
  put("loads", element("h2", {}, plan.operationCrews.length || plan.setupCrews.length ? "Load by work centre and skill" : "Load by work centre"), element("div", { className: "loads" }, ...cells));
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

function showLegend() {
  put("legend", ...Object.entries(MARKS).map(([name, mark]) => {
    const pen = sketch(22, 14);
    if (["Late order", "Moved", "Disturbed", "Paused"].includes(name)) fill(COLOURS[0])(pen, 0, 0, 22, 14);
    mark(pen, 0, 0, 22, 14);
    return element("span", {}, pen.canvas, name);
  }));
}

function showNews(lead, { changes }, isTrial, notices = []) {
  byId("news").hidden = !changes;
  if (!changes) return;
  const { disturbed, moved, added, dropped, late, objective } = changes, way = (pair) => pair.map(numberText).join(" → ");
  const work = [`${counted(moved, "operation")} moved`, `${numberText(disturbed)} disturbed`, added && `${numberText(added)} added`, dropped && `${numberText(dropped)} gone`].filter(Boolean).join(", ");
  put("news-text", element("strong", {}, lead), ` ${work}. Late orders ${way(late)}. Objective ${way(objective)}. ${notices.join(". ")}`);
  byId("news").className = isTrial ? "trial" : "";
  byId("apply").hidden = !isTrial;
  byId("dismiss").textContent = isTrial ? "Discard" : "Dismiss";
}
