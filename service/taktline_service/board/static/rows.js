// A plan's four arrangements in rows: by machine, order, worker and tool.

const MOST_ORDER_LANES = 8;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** @type {(a: Placed, b: Placed) => number} */
const byStart = (a, b) => a.start - b.start;

/** @type {(bar: Bar) => Operation | Setup} */
const workOf = (bar) => ("of" in bar ? bar.of : bar);

/**
 * None for a setup.
 * @param {Bar} bar
 */
function operationOf(bar) {
  const work = workOf(bar);
  return "order" in work ? work : undefined;
}

/** @type {(work: Operation | Setup) => string[]} */
const workersOf = (work) => [...new Set(work.crew?.map(([worker]) => worker))];

/** @type {(copy: ToolCopy) => string} */
const copyText = ([tool, copy]) => `${tool} #${copy}`;

/**
 * The first index at which a test holds that, once true, stays so.
 * @template T
 * @param {T[]} list
 * @param {(item: T) => boolean} test
 */
function firstWhere(list, test) {
  let low = 0;
  let high = list.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/**
 * @param {Plan} plan
 * @param {RowKind} kind
 * @returns {Row[]}
 */
function arranged(plan, kind) {
  const rows = { machine: machineRows, order: orderRows, worker: workerRows, tool: toolRows }[kind](plan);
  for (const row of rows) {
    let reach = -Infinity;
    row.reach = row.bars.sort(byStart).map((bar) => (reach = Math.max(reach, bar.leave)));
  }
  return rows;
}

/** @type {(label: string, more?: Partial<Row>) => Row} */
const newRow = (label, more) => ({ label, bars: [], reach: [], first: true, ...more });

/** @type {(op: Operation) => Piece[]} */
const runsOf = (op) => (op.runs ?? []).map(([machine, channel, start, end]) => ({ of: op, role: "run", machine, channel, start, end, leave: end }));

/**
 * Bars that overlap get a row each, up to the most.
 * @param {Row} row
 */
function inLanes(row, most = Infinity) {
  /** @type {{row: Row, free: number}[]} */
  const lanes = [{ row: { ...row, bars: [] }, free: -Infinity }];
  for (const bar of row.bars.sort(byStart)) {
    let lane = lanes.find(({ free }) => free <= bar.start);
    if (!lane && lanes.length < most) {
      lane = { row: { ...row, label: "", first: false, bars: [] }, free: 0 };
      lanes.push(lane);
    }
    lane ??= lanes.reduce((a, b) => (b.free < a.free ? b : a));
    lane.row.bars.push(bar);
    lane.free = bar.leave;
  }
  return lanes.map((lane) => lane.row);
}

/** @param {Plan} plan */
function machineRows(plan) {
  /** @type {Map<string, Row[]>} */
  const channels = new Map();
  for (const machine of plan.machines.values()) {
    const closed = plan.calendars.get(machine.calendar)?.closed;
    for (let channel = 1; channel <= machine.channels; channel++) {
      const label = machine.id + (machine.channels > 1 ? ` / ${channel}` : "") + (machine.removed ? " (removed)" : "");
      addToGroup(channels, machine.id, newRow(label, { machine, closed, stops: machine.stops, first: channel === 1 }));
    }
  }
  /** @param {Bar} bar */
  const place = (bar) => channels.get(bar.machine)?.[bar.channel - 1]?.bars.push(bar);
  for (const op of plan.operations.values()) {
    place(op);
    if (op.runs) runsOf(op).forEach(place);
  }
  for (const setup of plan.setups.values()) {
    place(setup);
    const machine = plan.machines.get(setup.machine);
    for (let channel = 1; machine?.isCarousel && channel <= machine.channels; channel++) {
      if (channel !== setup.channel) place({ ...setup, of: setup, role: "stop", channel });
    }
  }
  return underWorkCenters(plan, channels);
}

/**
 * @param {Plan} plan
 * @param {Map<string, Row[]>} channels By machine.
 */
function underWorkCenters(plan, channels) {
  /** @type {Map<string, Row[]>} */
  const centers = new Map();
  for (const machine of plan.machines.values()) {
    const shown = (channels.get(machine.id) ?? []).filter((row) => !machine.removed || row.bars.length);
    const rows = machine.isOutside || machine.takesLoads ? shown.flatMap((row) => inLanes(row)) : shown;
    for (const row of rows) addToGroup(centers, machine.center, row);
  }
  const others = centers.get("") ?? [];
  centers.delete("");
  if (!centers.size) return others;
  if (others.length) centers.set("", others);
  return [...centers].flatMap(([center, rows]) => [newRow(center || "Other machines", { isHeading: true }), ...rows]);
}

/** @param {Plan} plan */
function orderRows(plan) {
  return [...plan.orders.values()].flatMap((order) => {
    const bars = plan.operationsOf(order.id).flatMap((op) => [...runsOf(op), op]);
    return bars.length ? inLanes(newRow(order.id, { order, bars }), MOST_ORDER_LANES) : [];
  });
}

/** @param {Plan} plan */
function workerRows(plan) {
  const rows = new Map([...plan.workers].map(([id, { calendar, stops }]) => [id, newRow(id, { closed: plan.calendars.get(calendar)?.closed, stops })]));
  for (const work of [...plan.operations.values(), ...plan.setups.values()]) {
    for (const [worker, , start, end] of work.crew ?? []) {
      rows.get(worker)?.bars.push({ of: work, role: "stint", machine: work.machine, channel: work.channel, start, end, leave: end });
    }
  }
  return [...rows.values()].filter((row) => row.bars.length || !plan.workers.get(row.label)?.removed);
}

/** @param {Plan} plan */
function toolRows(plan) {
  /** @type {Map<string, Row>} */
  const rows = new Map();
  /** @param {ToolCopy} copy */
  const rowOf = (copy) => {
    const row = rows.get(copyText(copy)) ?? newRow(copyText(copy), { stops: [] });
    rows.set(row.label, row);
    return row;
  };
  for (const work of [...plan.operations.values(), ...plan.setups.values()]) {
    for (const copy of work.tools ?? []) rowOf(copy).bars.push(work);
  }
  for (const tool of plan.tools.values()) {
    for (const [copy, start, end] of tool.outages) rowOf([tool.id, copy]).stops?.push([start, end]);
  }
  return [...rows.values()].sort((a, b) => byName(a.label, b.label));
}
