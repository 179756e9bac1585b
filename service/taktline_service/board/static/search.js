// Finds operations and orders by what a planner types. A whole id wins over those that only contain it.

/** @type {(order: Order) => string[]} */
const namesOfOrder = (order) => [order.id, order.product, ...order.labels.flatMap(([name, value]) => [value, `${name}: ${value}`])];

/**
 * @template T
 * @param {T[]} items
 * @param {string} text
 * @param {(item: T, fits: (name: string) => boolean) => boolean} hasName
 * @returns {T[]}
 */
function matching(items, text, hasName) {
  const whole = text.trim().toLowerCase();
  /** @param {(lowered: string) => boolean} test */
  const remembered = (test) => {
    /** @type {Map<string, boolean>} */
    const known = new Map();
    return (/** @type {string} */ name) => {
      if (!known.has(name)) known.set(name, test(name.toLowerCase()));
      return Boolean(known.get(name));
    };
  };
  const isWhole = remembered((name) => name.trim() === whole);
  const exact = items.filter((item) => hasName(item, isWhole));
  if (exact.length) return exact;
  const words = whole.split(/\s+/).map((word) => remembered((name) => name.includes(word)));
  return items.filter((item) => words.every((fits) => hasName(item, fits)));
}

/**
 * In order of start. Null for no text.
 * @param {Plan} plan
 * @param {string} text
 */
function operationsMatching(plan, text) {
  if (!text.trim()) return null;
  const ofOrder = plan.operationsOf(plan.orders.has(text) ? text : text.trim());
  if (ofOrder.length) return ofOrder.toSorted(byStart);
  const orderNames = new Map([...plan.orders].map(([id, order]) => [id, namesOfOrder(order)]));
  const found = matching([...plan.operations.values()], text, (op, fits) => {
    const ownNames = [op.machine, plan.machines.get(op.machine)?.center ?? "", op.step];
    if (ownNames.some(fits) || orderNames.get(op.order)?.some(fits)) return true;
    return Boolean(op.tools?.some(([tool]) => fits(tool)) || op.crew?.some(([worker]) => fits(worker)));
  });
  return found.sort(byStart);
}

/**
 * @param {Order[]} orders
 * @param {string} text
 */
function ordersMatching(orders, text) {
  return text.trim() ? matching(orders, text, (order, fits) => namesOfOrder(order).some(fits)) : orders;
}
