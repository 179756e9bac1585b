// One version of a plant's schedule. It never changes: a message makes the next from it, and they share what is the same.

/** @type {(order: string, lot: number, step: string) => string} */
const operationKey = (order, lot, step) => `${order}\n${lot}\n${step}`;

/** @type {(op: Operation) => string} */
const operationText = (op) => `${op.order}, lot ${op.lot}: ${op.step}`;

/** @type {(order: Order) => string} */
const labelsText = (order) => order.labels.map((label) => label.join(": ")).join(", ");

/**
 * @template {{id: string}} T
 * @param {T[] | undefined} entries
 * @param {Map<string, T> | undefined} unchanged
 * @returns {Map<string, T>}
 */
function indexed(entries, unchanged) {
  return entries ? new Map(entries.map((entry) => [entry.id, entry])) : unchanged ?? new Map();
}

/**
 * @template K, V
 * @param {Map<K, V[]>} groups
 * @param {K} key
 * @param {V} value
 */
function addToGroup(groups, key, value) {
  const group = groups.get(key);
  if (group) group.push(value);
  else groups.set(key, [value]);
}

/**
 * What one update did. `replaced` has the operations that it changed or added, each as it was before.
 * @typedef {{news?: News, replaced: Map<string, Operation | undefined>, disturbances: WorkRows["disturbances"]}} PlanUpdate
 */

class Plan {
  /**
   * @param {PlanMessage} message
   * @param {Plan | null} before
   */
  constructor(message, before) {
    const base = message.isWhole ? null : before;
    this.version = message.version;
    this.id = message.id;
    this.now = message.now;
    this.frozenUntil = message.frozenUntil;
    this.reach = message.reach;
    this.figures = message.figures;
    this.objective = message.objective;
    this.gap = message.gap;
    this.shortMaterials = message.shortMaterials;
    this.unplanned = message.unplanned.map(([order, lot, step, reason]) => ({ order, lot, step, reason }));
    this.unplannedOrders = new Set(this.unplanned.map((work) => work.order));

    /** @type {Map<string, Calendar>} */
    this.calendars = indexed(message.plant.calendars, base?.calendars);
    /** @type {Map<string, Machine>} */
    this.machines = indexed(message.plant.machines, base?.machines);
    /** @type {Map<string, PlantWorker>} */
    this.workers = indexed(message.plant.workers, base?.workers);
    /** @type {Map<string, Tool>} */
    this.tools = indexed(message.plant.tools, base?.tools);
    /** @type {Map<string, Material>} */
    this.materials = indexed(message.plant.materials, base?.materials);
    /** @type {Map<string, Product>} */
    this.products = indexed(message.plant.products, base?.products);
    /** @type {Map<string, Order>} */
    this.orders = new Map(base?.orders);
    for (const order of message.orders) this.orders.set(order.id, order);
    for (const name of message.goneOrders) this.orders.delete(name);

    /** @type {Map<string, Operation>} */
    this.operations = new Map(base?.operations);
    /** @type {Map<string, Setup>} */
    this.setups = new Map(base?.setups);
    /** @type {PlanUpdate[]} */
    this.updates = message.updates.map(({ work, news }) => this.takeWork(work, news));

    /** @type {Map<string, Operation[]>} */
    this.byOrder = new Map();
    /** The end of each order's planned work. @type {Map<string, number>} */
    this.lastEnds = new Map();
    /** @type {Span} */
    this.span = [this.now, this.now];
    this.features = { hasBlocking: false, hasProgress: false, hasPins: false };
    this.gather();
    this.clock = new Clock(message.zone, this.span[1] - this.span[0] < HOUR);
    /** @type {Map<RowKind, Row[]>} */
    this.arrangements = new Map();
  }

  /**
   * @param {WorkRows} work
   * @param {News} [news] A whole message has none, and then nothing was there before.
   * @returns {PlanUpdate}
   */
  takeWork({ origin, texts, ...work }, news) {
    /** @type {PlanUpdate["replaced"]} */
    const replaced = new Map();
    for (const name of work.goneOperations) this.operations.delete(operationKey(...name));
    for (const [order, lot, step, quantity, machine, channel, offset, length, more] of work.operations) {
      const key = operationKey(texts[order], lot, texts[step]);
      const start = origin + offset;
      const end = start + length;
      const op = { key, order: texts[order], lot, step: texts[step], quantity, machine: texts[machine], channel, start, end, leave: end };
      if (news) replaced.set(key, this.operations.get(key));
      this.operations.set(key, more ? Object.assign(op, more) : op);
    }
    /** @type {(row: SetupRow) => string} */
    const setupKey = ([machine, channel, offset, length, text, more]) => [texts[machine], channel, origin + offset, length, texts[text], more.tools].join("\n");
    for (const row of work.goneSetups) this.setups.delete(setupKey(row));
    for (const row of work.setups) {
      const [machine, channel, offset, length, text, more] = row;
      const end = origin + offset + length;
      this.setups.set(setupKey(row), { machine: texts[machine], channel, start: origin + offset, end, leave: end, text: texts[text], ...more });
    }
    return { news, replaced, disturbances: work.disturbances };
  }

  gather() {
    let [first, last] = this.span;
    for (const op of this.operations.values()) {
      addToGroup(this.byOrder, op.order, op);
      first = Math.min(first, op.runs?.[0]?.[2] ?? op.start);
      last = Math.max(last, op.leave);
      if (op.leave > op.end) this.features.hasBlocking = true;
      if (op.progress) this.features.hasProgress = true;
      if (op.pin) this.features.hasPins = true;
    }
    for (const [order, operations] of this.byOrder) {
      this.lastEnds.set(order, operations.reduce((end, op) => Math.max(end, op.end), -Infinity));
    }
    this.span = [first, last];
  }

  /** @param {RowKind} kind */
  rows(kind) {
    const rows = this.arrangements.get(kind) ?? arranged(this, kind);
    this.arrangements.set(kind, rows);
    return rows;
  }

  /** @param {string} order */
  operationsOf(order) {
    return this.byOrder.get(order) ?? [];
  }

  /**
   * The one that decides its end.
   * @param {string} order
   */
  lastOperationOf(order) {
    return this.operationsOf(order).toSorted((a, b) => a.end - b.end || a.start - b.start).at(-1);
  }

  /**
   * An order has none unless it is planned to its end.
   * @param {Order} order
   */
  endOf(order) {
    const isWhole = !order.held && !order.cancelled && !this.unplannedOrders.has(order.id);
    return isWhole ? this.lastEnds.get(order.id) : undefined;
  }

  /**
   * In seconds, or 0.
   * @param {Order | undefined} order
   */
  latenessOf(order) {
    if (!order || order.due === null) return 0;
    return Math.max((this.endOf(order) ?? order.due) - order.due, 0);
  }

  /** @param {Operation} op */
  isDone(op) {
    return op.progress ? ["finished", "assumed"].includes(op.progress.state) : op.end <= this.now;
  }

  /** @param {Operation} op */
  hasBegun(op) {
    return op.progress ? op.progress.state !== "paused" : op.start < this.now;
  }

  /**
   * From 0 to 1, by what has been reported.
   * @param {Operation} op
   */
  shareDone(op) {
    if (this.isDone(op)) return 1;
    return op.progress ? Math.min((op.progress.good + op.progress.scrap) / (op.quantity || 1), 1) : 0;
  }

  /** @param {Order} order */
  stateOf(order) {
    const operations = this.operationsOf(order.id);
    if (order.cancelled) return "Cancelled";
    if (order.held) return "On hold";
    if (this.unplannedOrders.has(order.id)) return "Unplanned";
    if (operations.every((op) => this.isDone(op))) return "Finished";
    return operations.some((op) => op.progress || this.hasBegun(op)) ? "Under way" : "Planned";
  }

  /** @param {Operation} op */
  stepOf(op) {
    const order = this.orders.get(op.order);
    const route = order && (order.route ?? this.products.get(order.product)?.route);
    return route?.find((step) => step.id === op.step);
  }

  /**
   * The ids of those that can do it.
   * @param {Operation} op
   */
  machinesFor(op) {
    const step = this.stepOf(op);
    const able = [...this.machines.values()].filter(({ id, center }) => step?.machines.includes(id) || step?.centers.includes(center));
    return able.filter((machine) => !machine.removed).map((machine) => machine.id);
  }

  /**
   * A count of a product as a planner writes it, such as "2.5 kg".
   * @param {number} count
   * @param {string} product
   */
  quantityText(count, product) {
    const { unit, decimals } = this.products.get(product) ?? { unit: "", decimals: 0 };
    return `${(count / 10 ** decimals).toLocaleString("en", { maximumFractionDigits: decimals })} ${unit}`.trim();
  }
}
