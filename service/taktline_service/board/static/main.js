// Ties the parts together, and takes the mouse and the keys.

const chart = new Chart(byId("chart")), service = new Service(), embedded = JSON.parse(byId("picture").textContent);
let live = null, trial = null, found = null;

function show(plan) {
  byId("board").hidden = false;
  Object.assign(chart, { plan, selected: plan.byKey.get(chart.selected?.key) ?? null });
  showFigures(plan, service.version);
  showDetails(plan, chart.selected, select);
  showUnplanned(plan);
  showShortages(plan, select);
  showLate(plan, select);
  showLoads(plan);
  prepareForms(plan);
  search();
  if (chart.isFitted) chart.fit(); else chart.look(chart.from);
}

function select(op) {
  chart.selected = op ?? null;
  showDetails(chart.plan, op, select);
  prepareForms(chart.plan, op);
  if (op) chart.reveal(op); else chart.redraw();
}

function search() {
  found = chart.plan.search(byId("search").value);
  chart.matches = found && new Set(found);
  byId("found").textContent = found ? `${counted(found.length, "operation")}${found.length ? ". Enter goes to the next" : ""}` : "";
  chart.redraw();
}

function showLive() {
  trial = null;
  show(live);
  showNews(`Version ${live.changes?.version}:`, live, false);
}

function takeVersion({ picture, objectives, disturbances, mayWrite }) {
  const before = live;
  live = new Plan(picture, before, disturbances);
  if (before) {
    live.changes.version = service.version;
    live.keepChanges(before);
  }
  byId("trying").hidden = !mayWrite;
  showObjectives(objectives);
  if (!trial) showLive();
}

async function orRefusal(action) {
  byId("refusal").textContent = "";
  try {
    await action();
  } catch (error) {
    byId("refusal").textContent = error.message;
    byId("refusal").scrollIntoView({ block: "nearest" });
  }
}

/** A guarded trial is applied only to the version that it was tried on. */
async function tryOut(wish, isGuarded) {
  await service.refresh();
  const { words, event } = wish(live), { picture, version, notices, disturbances } = await service.send(event, 0, true);
  trial = { wish, version: isGuarded ? version : 0 };
  show(new Plan(picture, live, disturbances));
  showNews(`${isGuarded ? "With" : "The plant has moved on, so nothing was applied. Now with"} ${words}:`, chart.plan, true, notices);
  byId("apply").focus();
}

for (const name of Object.keys(EVENTS)) {
  form(name).onsubmit = (submit) => {
    submit.preventDefault();
    orRefusal(() => tryOut(wishOf(name, submit.submitter, chart.selected), true));
  };
}

byId("apply").onclick = () => orRefusal(async () => {
  const { wish, version } = trial;
  try {
    await service.refresh();
    await service.send(wish(live).event, version, false);
    showLive();
    chart.canvas.focus();
  } catch (error) {
    if (error.status !== 409) throw error;
    await tryOut(wish, false);  // a busy plant is never still for as long as a person takes
  }
});

byId("dismiss").onclick = () => {
  if (!trial) live.forgetChanges();
  showLive();
  chart.canvas.focus();
};

for (const button of document.querySelectorAll("[data-rows]")) {
  button.onclick = () => {
    for (const other of button.parentElement.children) other.ariaPressed = other === button;
    chart.kind = button.dataset.rows;
    chart.look(chart.from, chart.span, 0);
    if (chart.selected) chart.reveal(chart.selected);
  };
}

const toNow = () => chart.look(chart.plan.now - chart.span / 8);
Object.entries({ "zoom-in": () => chart.zoom(0.6), "zoom-out": () => chart.zoom(1 / 0.6), fit: () => chart.fit(), "to-now": toNow })
  .forEach(([id, action]) => { byId(id).onclick = action; });

byId("search").oninput = search;
byId("search").onkeydown = ({ key, shiftKey }) => {
  if (key === "Enter" && found?.length) select(found.at((found.indexOf(chart.selected) + (shiftKey ? -1 : 1)) % found.length));
};

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEYS = {
  "+": () => chart.zoom(0.6), "=": () => chart.zoom(0.6), "-": () => chart.zoom(1 / 0.6), 0: () => chart.fit(), n: toNow, N: toNow,
  PageDown: () => chart.pan(0, chart.height - chart.pitch), PageUp: () => chart.pan(0, chart.pitch - chart.height), Escape: () => select(null), "/": () => byId("search").focus(),
};
chart.canvas.onkeydown = (press) => {
  const arrow = ARROWS[press.key];
  if (press.ctrlKey || press.metaKey || press.altKey || !(arrow || KEYS[press.key])) return;
  press.preventDefault();
  if (!arrow) KEYS[press.key]();
  else if (press.shiftKey) chart.pan(arrow[0] * chart.width / 5, arrow[1] * 3 * chart.pitch);
  else select(chart.neighbour(...arrow) ?? chart.selected);
};

chart.canvas.addEventListener("wheel", (turn) => {
  turn.preventDefault();
  const [right, down] = [turn.deltaX, turn.deltaY].map((delta) => delta * (turn.deltaMode ? chart.pitch : 1));
  if (turn.ctrlKey || turn.metaKey) chart.zoom(Math.exp(down / 300), chart.timeAt(turn.offsetX));
  else chart.pan(...(turn.shiftKey ? [right + down, 0] : [right, down]));
}, { passive: false });

let drag = null;
chart.canvas.onpointerdown = ({ pointerId, offsetX: x, offsetY: y }) => {
  chart.canvas.setPointerCapture(pointerId);
  drag = { x, y, way: 0 };
};
chart.canvas.onpointermove = ({ offsetX: x, offsetY: y }) => {
  const bar = !drag && chart.barAt(x, y), tip = byId("tip"), { clock } = chart.plan;
  if (drag) {
    chart.pan(drag.x - x, drag.y - y);
    drag = { x, y, way: drag.way + Math.hypot(drag.x - x, drag.y - y) };
  }
  if (tip.hidden = !bar) return;
  tip.textContent = `${bar.text ?? `${bar.order.title}, lot ${bar.lot}: ${bar.step}`}\n${clock.text(bar.start)} to ${clock.text(bar.end)}${bar.crew ? `\n${workersOf(bar).join(", ")}` : ""}`;
  tip.style.left = `${Math.min(x + 12, LABELS + chart.width - tip.offsetWidth)}px`;
  tip.style.top = `${y > chart.height - chart.pitch ? y - 52 : y + 16}px`;
};
chart.canvas.onpointerup = ({ offsetX: x, offsetY: y }) => {
  const bar = chart.barAt(x, y);
  if (drag?.way < 4) select(bar?.order && (bar.of ?? bar));
  drag = null;
};
chart.canvas.onpointerleave = () => { byId("tip").hidden = true; };

showLegend();
if (embedded) show(new Plan(embedded)); else service.follow(takeVersion);
