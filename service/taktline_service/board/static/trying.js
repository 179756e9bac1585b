// The forms with which a planner tries something. Each gives the body of an event.

const form = (name) => byId(`try-${name}`).querySelector("form");

function offer(select, names, chosen = select.value) {
  if (select.dataset.names !== (select.dataset.names = JSON.stringify(names))) {
    select.replaceChildren(...names.map((name) => element("option", { value: name }, name || "any")));
  }
  if (names.includes(chosen)) select.value = chosen;
}

function prepareForms(plan, newlySelected) {
  const machines = plan.machines.map(({ id }) => id);
  offer(form("breakdown").elements.machine, machines, newlySelected?.machine.id);
  offer(form("rush").elements.product, plan.products);
  offer(form("pin").elements.machine, ["", ...machines], newlySelected?.machine.id);
  if (newlySelected) form("pin").elements.start.value = plan.clock.field(newlySelected.start);
}

const EVENTS = {
  breakdown: ({ machine, hours }, plan) => ({ machineDown: { machine, expectedEndTime: instant(plan.now + Math.round(hours * HOUR)) } }),

  rush({ order, product, quantity, due }, plan) {
    if (plan.orders.some(({ id }) => id === order)) throw new Error("There is an order with that id already.");
    return { orderPlaced: { rush: true, order: { id: order, product, quantity: +quantity, dueTime: due ? instant(plan.clock.fromField(due)) : null } } };
  },

  pin({ machine, start, free }, plan, op) {
    if (!op) throw new Error("Select an operation first.");
    const key = { order: op.order.id, lot: op.lot, step: op.step };
    return free === undefined ? { operationPinned: { ...key, machine, startTime: start ? instant(plan.clock.fromField(start)) : null } } : { operationUnpinned: key };
  },
};

/** At the very end of the plant's second, so that no earlier word overrules it. */
function eventFrom(name, submitter, plan, selected) {
  const id = `board-${[...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("")}`;
  const time = instant(plan.now).replace(".000Z", ".999999999Z");
  return { id, time, ...EVENTS[name](Object.fromEntries(new FormData(form(name), submitter)), plan, selected) };
}
