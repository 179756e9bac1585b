// Draws one row of the chart: its background, its bars and its label.

const COLOURS = ["#9ec5f0", "#f6c283", "#a5d9b4", "#d4b6ea", "#f3df86", "#8fd6d9", "#f2b1c4", "#c3d58b", "#b9bff2", "#dcc1a4", "#b5dcf5", "#f5a998"];
const MARKS_ON_BARS = ["Late order", "Moved", "Disturbed", "Paused", "Done", "Pinned", "Overlap", "One load", "Carousel stop"];
const NARROWEST_LABELS = 132;
const WIDEST_LABELS = 280;
const LEAST_ROOM_FOR_A_NAME = 28;
const LEAST_ROOM_FOR_A_MARK = 5;

MARKS.Done = (pen, x, y, width, height) => fill("rgba(28, 39, 51, .28)")(pen, x, y, width, height);
MARKS.Pinned = (pen, x, y, width, height) => {
  const head = new Path2D();
  head.arc(x + width - 5, y + 5, 3, 0, 2 * Math.PI);
  head.rect(x + width - 5.5, y + 5, 1, Math.min(height - 6, 8));
  pen.fillStyle = INK;
  pen.fill(head);
};
MARKS.Overlap = (pen, x, y, width, height) => {
  for (let dot = x + 1; dot < x + width - 1; dot += 4) fill(INK)(pen, dot, y + height - 6, 2, 2);
};
MARKS["One load"] = (pen, x, y, _, height) => fill(INK)(pen, x, y - 4, 2, height + 7);
MARKS["Carousel stop"] = fill(pattern("#3d4b59", "rgba(255, 255, 255, .6)", 8));

/**
 * Those that the key is to show. Few plants have them all.
 * @param {Plan} plan
 * @param {RowKind} kind
 */
function marksInUse(plan, kind) {
  const machines = [...plan.machines.values()];
  const present = {
    Setup: plan.setups.size,
    Closed: plan.calendars.size,
    Due: kind === "order",
    Frozen: plan.frozenUntil > plan.now,
    Blocked: plan.features.hasBlocking,
    Paused: plan.features.hasProgress,
    Done: plan.features.hasProgress,
    Pinned: plan.features.hasPins,
    Overlap: [...plan.products.values(), ...plan.orders.values()].some(({ route }) => route?.some((step) => step.overlaps.length)),
    "One load": machines.some((machine) => machine.takesLoads),
    "Carousel stop": machines.some((machine) => machine.isCarousel),
  };
  return ["Down", "Late order", "Moved", "Disturbed", ...Object.entries(present).flatMap(([name, isThere]) => (isThere ? [name] : []))];
}

/** @type {Map<string, Mark>} */
const orderFills = new Map();

/** @param {string} order */
function fillOf(order) {
  let own = orderFills.get(order);
  if (!own) {
    const hash = [...order].reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 1000003, 0);
    own = fill(COLOURS[hash % COLOURS.length]);
    orderFills.set(order, own);
  }
  return own;
}

/**
 * @param {Chart} chart
 * @param {Span[]} spans Sorted, and apart.
 */
function spansInView({ from, span }, spans = []) {
  return spans.slice(firstWhere(spans, ([, end]) => end > from), firstWhere(spans, ([start]) => start >= from + span));
}

/** @type {(chart: Chart, row: Row, y: number) => void} */
function drawBackground(chart, row, y) {
  for (const [start, end] of spansInView(chart, row.closed)) chart.mark("Closed", start, end, y, chart.pitch);
  if (row.isHeading) fill("#dfe6ee")(chart.pen, LABELS, y, chart.width, chart.pitch);
  fill(row.first ? "#d9dfe5" : "#f1f3f5")(chart.pen, LABELS, y, chart.width, 1);
  if (row.order?.due) MARKS.Due(chart.pen, chart.x(row.order.due) - 1, y, 2, chart.pitch);
}

/** @type {(chart: Chart, row: Row, y: number) => void} */
function drawBars(chart, row, y) {
  const { pen, from, span, pitch } = chart;
  const top = y + 4;
  const height = pitch - 7;
  const bars = chart.within(row, from, from + span);
  /** @type {[text: string, x: number, y: number, room: number][]} */
  const names = [];
  for (const bar of bars) {
    const op = operationOf(bar);
    const x = chart.x(bar.start);
    const whole = chart.x(bar.end) - x;
    const width = whole > 4 ? whole - 1 : Math.max(whole, 1);
    pen.globalAlpha = strengthOf(chart, op);
    if (!op) {
      MARKS["role" in bar && bar.role === "stop" ? "Carousel stop" : "Setup"](pen, x, top, width, height);
      continue;
    }
    const [left, right] = drawOperation(chart, row, bar, op, [x, top, width, height]);
    const start = Math.max(x, LABELS) + left;
    const room = x + width - right - start;
    if (room > LEAST_ROOM_FOR_A_NAME && chart.matches?.has(op) !== false) names.push([row.order ? op.step : op.order, start, top + height / 2, room]);
  }
  pen.globalAlpha = 0.75; // work that pauses shows through
  for (const [start, end] of spansInView(chart, row.closed)) chart.mark("Closed", start, end, top, height);
  pen.globalAlpha = 0.85;
  for (const [start, end] of row.stops ?? []) {
    if (end > from && start < from + span) chart.mark("Down", start, end, y + 1, pitch - 1);
  }
  pen.globalAlpha = 1;
  for (const name of names) chart.write(...name);
  drawSelection(chart, row, bars, top, height);
  drawDragged(chart, row, y);
}

/**
 * What is neither found nor of the selected order is pale.
 * @param {Chart} chart
 * @param {Operation | undefined} op
 */
function strengthOf({ matches, selected }, op) {
  if (matches) return op && matches.has(op) ? 1 : 0.15;
  return !selected || op?.order === selected.order ? 1 : 0.55;
}

/**
 * Gives the room that its marks take at its left and at its right.
 * @param {Chart} chart
 * @param {Row} row
 * @param {Bar} bar
 * @param {Operation} op
 * @param {[x: number, y: number, width: number, height: number]} box
 */
function drawOperation(chart, row, bar, op, box) {
  const { pen, plan, marks } = chart;
  const [x, top, width, height] = box;
  const isRun = "role" in bar && bar.role === "run";
  const isMoved = !isRun && marks.moved.has(op.key);
  const endsInPause = isRun || (op.progress?.state === "paused" && op.end <= plan.now);
  fillOf(op.order)(pen, ...box);
  if (bar.leave > bar.end) chart.mark("Blocked", bar.end, bar.leave, top, height);
  if (op.progress && bar === op && plan.shareDone(op)) {
    MARKS.Done(pen, x, top, Math.min(chart.x(op.start + plan.shareDone(op) * (op.end - op.start)) - x, width), height);
  }
  if (plan.latenessOf(plan.orders.get(op.order))) MARKS["Late order"](pen, ...box);
  if (isMoved) MARKS.Moved(pen, ...box);
  if (!isRun && marks.disturbed.has(op.key)) MARKS.Disturbed(pen, ...box);
  if (endsInPause) MARKS.Paused(pen, ...box);
  if (op.pin && !isRun) MARKS.Pinned(pen, ...box);
  if (width > LEAST_ROOM_FOR_A_MARK && bar === op) {
    const earlier = plan.stepOf(op)?.overlaps.map((step) => plan.operations.get(operationKey(op.order, op.lot, step))?.end ?? 0) ?? [];
    if (Math.max(...earlier) > op.start) chart.mark("Overlap", op.start, Math.min(Math.max(...earlier), op.end), top, height);
    if (row.machine?.takesLoads) MARKS["One load"](pen, ...box);
  }
  return [isMoved ? 7 : 4, endsInPause || op.pin ? 10 : 2];
}

/** @type {(chart: Chart, row: Row, bars: Bar[], top: number, height: number) => void} */
function drawSelection(chart, row, bars, top, height) {
  const { pen, selected } = chart;
  if (!selected) return;
  const was = chart.marks.moved.get(selected.key);
  const own = bars.filter((bar) => workOf(bar) === selected);
  if (was && (row.machine ? row.machine.id === was.machine && row.first : own.length)) {
    pen.strokeStyle = BLUE;
    pen.strokeRect(chart.x(was.start), top - 1.5, chart.x(was.end) - chart.x(was.start), height + 3);
  }
  pen.strokeStyle = INK;
  pen.lineWidth = 2;
  for (const bar of own) pen.strokeRect(chart.x(bar.start) - 1, top - 1, chart.x(bar.end) - chart.x(bar.start) + 1, height + 2);
  pen.lineWidth = 1;
}

/** @type {(chart: Chart, row: Row, y: number) => void} */
function drawDragged(chart, row, y) {
  const { pen, dragged } = chart;
  if (!dragged) return;
  if (row.machine && !dragged.machines.has(row.machine.id)) fill("rgba(255, 255, 255, .8)")(pen, LABELS, y, chart.width, chart.pitch);
  if (row !== dragged.row) return;
  const x = chart.x(dragged.start);
  const width = chart.x(dragged.start + dragged.op.end - dragged.op.start) - x;
  fillOf(dragged.op.order)(pen, x, y + 3, width, chart.pitch - 5);
  MARKS.Blocked(pen, x, y + 3, width, chart.pitch - 5);
  MARKS.Pinned(pen, x, y + 3, width, chart.pitch - 5);
}

/** @type {WeakMap<Row[], number>} */
const longestLabels = new WeakMap();

/**
 * Room for the longest label, if the chart can spare it.
 * @param {Pen} pen
 * @param {Row[]} rows
 * @param {number} chartWidth
 */
function labelsWidth(pen, rows, chartWidth) {
  if (!longestLabels.has(rows)) {
    pen.font = `600 ${FONT}`;
    const longest = rows.map((row) => row.label).sort((a, b) => b.length - a.length).slice(0, 20);
    longestLabels.set(rows, Math.max(0, ...longest.map((label) => pen.measureText(label).width)));
  }
  const wanted = Math.ceil(longestLabels.get(rows) ?? 0) + (rows[0]?.order ? 60 : 30);
  return Math.max(Math.min(wanted, WIDEST_LABELS, Math.floor(chartWidth / 3)), NARROWEST_LABELS);
}

/**
 * As much of a name as fits, with the part in which it differs from its neighbours.
 * @param {string} name
 * @param {string[]} neighbours
 * @param {(text: string) => boolean} fits
 */
function toldApart(name, neighbours, fits) {
  if (fits(name)) return name;
  const letters = [...name];
  const shared = Math.max(0, ...neighbours.map((other) => [...other].findIndex((letter, n) => letter !== letters[n])).map((n, k) => (n < 0 ? [...neighbours[k]].length : n)));
  for (let kept = letters.length - 1; kept > 2; kept--) {
    const head = Math.floor(kept / 3);
    const from = Math.min(Math.max(shared - head, head), letters.length - (kept - head));
    const rest = letters.slice(from, from + kept - head).join("");
    const text = `${letters.slice(0, head).join("")}${from > head ? "…" : ""}${rest}${from + kept - head < letters.length ? "…" : ""}`;
    if (fits(text)) return text;
  }
  return "…";
}

/** @type {(chart: Chart, index: number, y: number) => void} */
function drawLabel(chart, index, y) {
  const { pen, rows, plan, dragged } = chart;
  const row = rows[index];
  if (row.isHeading) fill("#dfe6ee")(pen, 0, y, LABELS, chart.pitch);
  if (row.first) fill("#d9dfe5")(pen, 0, y, LABELS, 1);
  if (!row.label) return;
  const x = rows[0].isHeading && !row.isHeading ? 22 : 12;
  const late = plan.latenessOf(row.order) ? " (late)" : "";
  const near = rows.slice(Math.max(index - MOST_ORDER_LANES, 0), index + MOST_ORDER_LANES + 1);
  const neighbours = near.filter((other) => other !== row && other.label).map((other) => other.label);
  pen.font = row.isHeading ? `600 ${FONT}` : FONT;
  const text = toldApart(row.label, neighbours, (part) => pen.measureText(part + late).width <= LABELS - x - 6);
  pen.fillStyle = dragged && row.machine && !dragged.machines.has(row.machine.id) ? "#9aa8b6" : INK;
  pen.fillText(text + late, x, y + chart.pitch / 2 + 1);
  pen.font = FONT;
}
