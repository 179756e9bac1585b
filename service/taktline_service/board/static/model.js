// A picture as objects, and its three arrangements in rows.

const COLOURS = ["#9ec5f0", "#f6c283", "#a5d9b4", "#d4b6ea", "#f3df86", "#8fd6d9", "#f2b1c4", "#c3d58b", "#b9bff2", "#dcc1a4", "#b5dcf5", "#f5a998"];
const MOST_LANES = 8;
const copyLabel = (tool, copy) => `${tool} #${copy}`;
/** An earlier run of a paused operation is a bar of its own, whose `of` is the operation. */
const withRuns = (operations) => operations.flatMap((op) => [...op.runs, op]);

/** The lots of a load, or at a supplier, get a row each. */
function inLanes(row) {
  const lanes = [{ ...row, bars: [], free: -Infinity }];
  for (const bar of row.bars.sort((a, b) => a.start - b.start)) {
    let lane = lanes.find(({ free }) => free <= bar.start);
    if (!lane) lanes.push(lane = { ...row, label: "", bars: [] });
    lane.bars.push(bar);
    lane.free = bar.leave;
  }
  return lanes;
}

const workersOf = (bar) => [...new Set((bar.crew ?? []).map(([worker]) => worker))];

class Plan {
  /** What has moved is told against the plan `before`. */
  constructor(picture, before, disturbances) {
    const { texts, machines, orders } = picture, closed = new Map(picture.closed);
    Object.assign(this, picture, { clock: new Clock(picture.zone, picture.span[1] - picture.span[0] < DAY), byKey: new Map(), arrangements: new Map() });
    const labels = (tools) => tools.map(([tool, copy]) => copyLabel(texts[tool], copy));
    machines.forEach((machine) => { machine.closed = closed.get(machine.calendar) ?? []; });
    orders.forEach((order) => {
      const hash = [...order.id].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % 1000003, 0);
      Object.assign(order, { operations: [], colour: COLOURS[hash % COLOURS.length] });
      order.title = order.labels.length ? `${order.id} (${order.labels.map((label) => label.join(": ")).join(", ")})` : order.id;
    });
    this.operations = picture.operations.map(([order, lot, step, quantity, machine, channel, start, end, leave, reason, tools, pinned, state, good, scrap, runs = []]) => {
      const op = { order: orders[order], lot, step: texts[step], quantity, machine: machines[machine], channel, start, end, leave, pinned, state, good, scrap };
      op.reason = texts[reason];
      op.tools = labels(tools);
      op.runs = runs.map(([machine, channel, start, end]) => (
        { of: op, order: op.order, lot, step: op.step, machine: machines[machine], channel, start, end, leave: end }));
      op.key = JSON.stringify([op.order.id, lot, op.step]);
      op.order.operations.push(op);
      this.byKey.set(op.key, op);
      return op;
    });
    this.setups = picture.setups.map(([machine, channel, start, end, text, tools]) => (
      { machine: machines[machine], channel, start, end, leave: end, text: texts[text], tools: labels(tools) }));
    for (const [row, crew] of picture.operationCrews) this.operations[row].crew = crew;
    for (const [row, crew] of picture.setupCrews) this.setups[row].crew = crew;
    this.measures = new Map(picture.measures.map(([product, unit, decimals]) => [product, { unit, decimals }]));
    this.unplanned = picture.unplanned.map(([order, lot, step, reason]) => ({ order: orders[order], lot, step: texts[step], reason: texts[reason] }));
    this.late = orders.filter((order) => order.late).sort((a, b) => b.late - a.late);
    if (before) this.compareWith(before, disturbances);
  }

  /** A count of a product as a planner writes it, such as "2.5 kg". */
  quantityText(count, product, noun = "") {
    const { unit, decimals } = this.measures.get(product) ?? { unit: "", decimals: 0 }, value = count / 10 ** decimals;
    return `${value.toLocaleString("en", { maximumFractionDigits: decimals })} ${unit || (noun && value !== 1 ? `${noun}s` : noun)}`.trim();
  }

  /** The other way round. */
  countOf(text, product) {
    const { unit, decimals } = this.measures.get(product) ?? { unit: "", decimals: 0 };
    const [, whole, part = "", word] = /^\s*(\d+)(?:\.(\d+))?\s*(.*?)\s*$/.exec(text) ?? [], digits = part.replace(/0+$/, "");
    if (!whole || digits.length > decimals || !["", unit.toLowerCase()].includes(word.toLowerCase())) {
      throw new Error(`Give the quantity in steps of ${this.quantityText(1, product)}.`);
    }
    return +(whole + digits.padEnd(decimals, "0"));
  }

  compareWith(before, disturbances) {
    const instructions = new Map(disturbances.map(([key, text]) => [JSON.stringify(key), text]));
    this.changes = { disturbed: 0, moved: 0, added: 0, late: [before.late.length, this.late.length], objective: [before.objective, this.objective] };
    for (const op of this.operations) {
      const was = before.byKey.get(op.key);
      op.moved = !was || was.start !== op.start || was.end !== op.end || was.machine.id !== op.machine.id;
      if (op.moved) this.changes[was ? "moved" : "added"]++;
      if (op.moved && was) op.was = { start: was.start, end: was.end, machine: was.machine.id };
      op.disturbed = instructions.get(op.key);
      if (op.disturbed) this.changes.disturbed++;
    }
    this.changes.dropped = before.operations.length + this.changes.added - this.operations.length;
  }

  /** A version that moves nothing, such as a tick's, leaves the marks of the one before. */
  keepChanges(before) {
    const { moved, added, dropped } = this.changes;
    if (moved || added || dropped) return;
    for (const op of this.operations) ({ moved: op.moved, was: op.was, disturbed: op.disturbed } = before.byKey.get(op.key));
    this.changes = before.changes;
  }

  forgetChanges() {
    for (const op of this.operations) op.moved = op.was = op.disturbed = undefined;
    this.changes = undefined;
  }

  rows(kind) {
    if (!this.arrangements.has(kind)) {
      const rows = { machine: this.machineRows, order: this.orderRows, tool: this.toolRows }[kind].call(this);
      for (const row of rows) {
        let reach = -Infinity;
        row.reach = row.bars.sort((a, b) => a.start - b.start).map((bar) => (reach = Math.max(reach, bar.leave)));
      }
      this.arrangements.set(kind, rows);
    }
    return this.arrangements.get(kind);
  }

  machineRows() {
    const centers = new Map(this.machines.map((machine) => [machine.center, []])), channels = new Map();
    for (const machine of this.machines) {
      const label = (n) => (machine.channels > 1 ? `${machine.id} / ${n + 1}` : machine.id) + (machine.removed ? " (removed)" : "");
      channels.set(machine, Array.from({ length: machine.channels }, (_, n) => ({ label: label(n), machine, down: machine.down, bars: [] })));
      centers.get(machine.center).push(...channels.get(machine));
    }
    for (const bar of [...withRuns(this.operations), ...this.setups]) channels.get(bar.machine)[bar.channel - 1].bars.push(bar);
    const isShown = (row) => !row.machine.removed || row.bars.length;
    return [...centers.values()].flatMap((rows) => rows.filter(isShown).flatMap((row) => (row.machine.shared ? inLanes(row) : row)).map((row, n) => Object.assign(row, { first: n === 0 })));
  }

  orderRows() {
    return this.orders.flatMap((order) => {
      const lanes = [];
      for (const op of withRuns(order.operations)) {
        let lane = lanes.find(({ free }) => free <= op.start);
        if (!lane && lanes.length < MOST_LANES) lanes.push(lane = { label: lanes.length ? "" : order.id, first: !lanes.length, order, bars: [] });
        lane ??= lanes.reduce((a, b) => (b.free < a.free ? b : a));
        lane.bars.push(op);
        lane.free = op.leave;
      }
      return lanes;
    });
  }

  toolRows() {
    const rows = new Map(), row = (label) => rows.get(label) ?? rows.set(label, { label, first: true, bars: [] }).get(label);
    for (const bar of [...this.operations, ...this.setups]) for (const label of bar.tools) row(label).bars.push(bar);
    for (const [tool, copy, spans] of this.outages) row(copyLabel(tool, copy)).down = spans;
    return [...rows.values()].sort((a, b) => a.label.localeCompare(b.label, "en", { numeric: true }));
  }

  /** An order's whole id finds that order alone. */
  search(text) {
    const named = this.orders.find(({ id }) => id === text);
    if (named) return named.operations;
    const words = text.toLowerCase().split(/\s+/).filter(Boolean);
    const about = (op) => (op.words ??= [op.order.title, op.order.product, op.step, op.machine.id, ...op.tools, ...workersOf(op)].join("\n").toLowerCase());
    return words.length ? this.operations.filter((op) => words.every((word) => about(op).includes(word))) : null;
  }
}

/** The first index at which a test holds that, once true, stays so. */
function firstWhere(list, test) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(list[middle])) high = middle; else low = middle + 1;
  }
  return low;
}
