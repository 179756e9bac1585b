// The forms with which a planner tries something. Each gives the body of an event.

const form = (name) => byId(`try-${name}`).querySelector("form");

function offer(select, names, chosen = select.value) {
  if (select.dataset.names !== (select.dataset.names = JSON.stringify(names))) {
    select.replaceChildren(...names.map((name) => element("option", { value: name }, name || "any")));
  }
  if (names.includes(chosen)) select.value = chosen;
}

function prepareForms(plan, newlySelected) {
  const machines = plan.machines.filter(({ removed }) => !removed).map(({ id }) => id);
  offer(form("breakdown").elements.machine, machines, newlySelected?.machine.id);
  offer(form("rush").elements.product, plan.products);
  offer(form("pin").elements.machine, ["", ...machines], newlySelected?.machine.id);
  if (newlySelected) form("pin").elements.start.value = plan.clock.field(newlySelected.start);
}

/** Each gives what it tries in words, and the body of its event. */
const EVENTS = {
  breakdown: ({ machine, hours }, plan) => [
    `${machine} down for ${lengthText(Math.round(hours * HOUR))}`,
    { machineDown: { machine, expectedEndTime: instant(plan.now + Math.round(hours * HOUR)) } },
  ],

  rush({ order, product, quantity, due }, plan) {
    if (plan.orders.some(({ id }) => id === order)) throw new Error("There is an order with that id already.");
    const dueTime = due ? instant(plan.clock.fromField(due)) : null;
    return [`rush order ${order}`, { orderPlaced: { rush: true, order: { id: order, product, quantity: plan.countOf(quantity, product), dueTime } } }];
  },

  pin({ machine, start, free }, plan, op) {
    if (!op) throw new Error("Select an operation first.");
    const key = { order: op.order.id, lot: op.lot, step: op.step }, name = `${op.order.id}, lot ${op.lot}, ${op.step}`;
    if (free !== undefined) return [`${name} freed`, { operationUnpinned: key }];
    return [`${name} pinned`, { operationPinned: { ...key, machine, startTime: start ? instant(plan.clock.fromField(start)) : null } }];
  },
};

/** What a form asks for, as a function of the live plan, which may have moved on by the time that it is applied. */
function wishOf(name, submitter, selected) {
  const id = `board-${[...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("")}`;
  const values = Object.fromEntries(new FormData(form(name), submitter));
  return (plan) => {
    const [words, body] = EVENTS[name](values, plan, selected);
    return { words, event: { id, time: plan.eventTime, ...body } };
  };
}
