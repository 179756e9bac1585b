// The changes that a planner can try, and the fields of each one's form.

/**
 * A field with `offered` is a list to choose from. That may depend on the form's other values and on the selected operation.
 * @typedef {(plan: Plan, values: Record<string, string>, op: Operation | null) => Choice[]} Offering
 * @typedef {{name: string, label: string, type?: string, hint?: string, offered?: Offering}} Field
 * @typedef {{title: string, group: string, fields: Field[], fits?: (plan: Plan) => boolean, isOfAnOperation?: boolean}} FormKind
 */

/** @type {(entries: Iterable<{id: string, removed?: boolean}>) => Choice[]} */
const choicesByIds = (entries) => [...entries].filter((entry) => !entry.removed).map(({ id }) => [id, id]);

/** @type {(plan: Plan, entries: Iterable<Machine | PlantWorker>) => Choice[]} */
const stoppedNow = (plan, entries) => choicesByIds([...entries].filter(({ stops }) => stops.some(([start, end]) => start <= plan.now && plan.now < end)));

/** @type {(name: string, label: string, hint?: string) => Field} */
const timeField = (name, label, hint) => ({ name, label, hint, type: "datetime-local" });

/** @type {(plan: Plan) => boolean} */
const hasWorkers = (plan) => plan.workers.size > 0;

/** @type {Field} */
const MACHINE_FIELD = { name: "machine", label: "Machine", offered: (plan) => choicesByIds(plan.machines.values()) };
/** @type {Field} */
const ORDER_FIELD = { name: "order", label: "Order", type: "order" };

/** @type {Record<string, FormKind>} */
const FORM_KINDS = {
  down: { title: "A machine is down", group: "Machines", fields: [MACHINE_FIELD, timeField("until", "Until", "If it is known")] },
  repaired: {
    title: "A machine is repaired",
    group: "Machines",
    fields: [{ ...MACHINE_FIELD, offered: (plan) => stoppedNow(plan, plan.machines.values()) }],
  },
  maintenance: { title: "Plan maintenance", group: "Machines", fields: [MACHINE_FIELD, timeField("from", "From"), timeField("until", "Until")] },
  no_maintenance: {
    title: "Call off maintenance",
    group: "Machines",
    fields: [
      { ...MACHINE_FIELD, offered: (plan) => choicesByIds([...plan.machines.values()].filter(({ maintenance }) => maintenance.some(([, , end]) => end > plan.now))) },
      {
        name: "maintenance",
        label: "Which",
        offered: (plan, { machine }) => (plan.machines.get(machine)?.maintenance ?? []).filter(([, , end]) => end > plan.now).map(([id, start]) => [id, plan.clock.text(start)]),
      },
    ],
  },
  overtime: {
    title: "Work overtime",
    group: "People and time",
    fits: (plan) => plan.calendars.size > 0,
    fields: [
      { name: "day", label: "Day", type: "date" },
      { name: "from", label: "From", type: "time" },
      { name: "until", label: "Until", type: "time" },
      { name: "machines", label: "Machines", type: "several", hint: "None chosen means all", offered: (plan) => choicesByIds([...plan.machines.values()].filter(({ calendar }) => calendar)) },
      { name: "workers", label: "Workers", type: "several", hint: "None chosen means all", offered: (plan) => choicesByIds([...plan.workers.values()].filter(({ calendar }) => calendar)) },
    ],
  },
  no_overtime: {
    title: "Call off overtime",
    group: "People and time",
    fits: (plan) => plan.calendars.size > 0,
    fields: [
      {
        name: "day",
        label: "Day",
        offered: ({ calendars, clock, now }) => {
          const days = [...new Set([...calendars.values()].flatMap(({ overtime }) => overtime))].filter((day) => day >= clock.field(now).slice(0, 10));
          return days.sort().map((day) => [day, clock.day(clock.fromField(`${day}T12:00:00`))]);
        },
      },
    ],
  },
  absent: {
    title: "A worker is absent",
    group: "People and time",
    fits: hasWorkers,
    fields: [
      { name: "worker", label: "Worker", offered: (plan) => choicesByIds(plan.workers.values()) },
      timeField("from", "From", "Empty means now"),
      timeField("until", "Until", "Needed if it begins later"),
    ],
  },
  back: {
    title: "A worker is back",
    group: "People and time",
    fits: hasWorkers,
    fields: [{ name: "worker", label: "Worker", offered: (plan) => stoppedNow(plan, plan.workers.values()) }],
  },
  no_absence: {
    title: "Call off an absence",
    group: "People and time",
    fits: hasWorkers,
    fields: [
      { name: "worker", label: "Worker", offered: (plan) => choicesByIds([...plan.workers.values()].filter(({ stops }) => stops.some(([start]) => start > plan.now))) },
      {
        name: "absence",
        label: "Which",
        offered: (plan, { worker }) => (plan.workers.get(worker)?.stops ?? []).filter(([start]) => start > plan.now).map(([start]) => [String(start), plan.clock.text(start)]),
      },
    ],
  },
  delivery: {
    title: "A delivery is late, early or new",
    group: "Material",
    fits: (plan) => plan.materials.size > 0,
    fields: [
      { name: "material", label: "Material", offered: (plan) => choicesByIds(plan.materials.values()) },
      {
        name: "receipt",
        label: "Delivery",
        offered: (plan, { material }) => {
          const receipts = (plan.materials.get(material)?.receipts ?? []).filter(([, time]) => time > plan.now - 7 * DAY);
          return [...receipts.map(([id, time, quantity]) => /** @type {Choice} */ ([id, `${id}: ${numberText(quantity)}, ${plan.clock.text(time)}`])), ["", "A new one"]];
        },
      },
      timeField("time", "Comes"),
      { name: "quantity", label: "Quantity", hint: "Empty keeps that of a known delivery" },
    ],
  },
  new: {
    title: "A new order",
    group: "Orders",
    fields: [
      { name: "order", label: "Order" },
      { name: "product", label: "Product", offered: (plan) => choicesByIds([...plan.products.values()].filter(({ route }) => route.length)) },
      { name: "quantity", label: "Quantity" },
      timeField("due", "Due"),
      { name: "rush", label: "Rush it", type: "checkbox" },
    ],
  },
  rush: { title: "Rush an order", group: "Orders", fields: [ORDER_FIELD] },
  change: {
    title: "Change an order",
    group: "Orders",
    fields: [ORDER_FIELD, { name: "quantity", label: "Quantity", hint: "Empty keeps it" }, timeField("due", "Due", "Empty keeps it")],
  },
  hold: { title: "Hold an order", group: "Orders", fields: [ORDER_FIELD] },
  release: { title: "Release an order", group: "Orders", fields: [ORDER_FIELD] },
  cancel: { title: "Cancel an order", group: "Orders", fields: [ORDER_FIELD] },
  pin: {
    title: "Pin the selected operation",
    group: "The plan",
    isOfAnOperation: true,
    fields: [
      { ...MACHINE_FIELD, offered: (plan, _, op) => [["", "Any"], ...choicesByIds((op ? plan.machinesFor(op) : []).map((id) => ({ id })))] },
      timeField("start", "Start", "Empty leaves the time free"),
    ],
  },
  unpin: { title: "Free the selected operation", group: "The plan", isOfAnOperation: true, fields: [] },
  improve: {
    title: "Improve the plan now",
    group: "The plan",
    fields: [{ name: "seconds", label: "Search for", hint: "A better plan goes live at once. Frozen work stays.", offered: () => [["10", "10 seconds"], ["2", "2 seconds"], ["60", "a minute"]] }],
  },
};
