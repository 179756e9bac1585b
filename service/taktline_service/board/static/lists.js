// The lists of late orders, unplanned work, loads, pins and shortages.

/** @type {(order: Order) => string} */
const orderTitle = (order) => (order.labels.length ? `${order.id} (${labelsText(order)})` : order.id);

/** @type {(board: Board, plan: Plan) => void} */
function showLateOrders(board, plan) {
  const orders = [...plan.orders.values()];
  /** @type {(order: Order, right: string) => Parameters<typeof choices>[0][0]} */
  const item = (order, right) => ({ left: orderTitle(order), right, onclick: () => board.selectOrder(order.id), current: order.id === board.selection?.order });
  const late = orders.filter((order) => plan.latenessOf(order)).sort((a, b) => plan.latenessOf(b) - plan.latenessOf(a));
  const held = orders.filter((order) => order.held && !order.cancelled).map((order) => item(order, order.due === null ? "" : `due ${plan.clock.text(order.due)}`));
  put(
    "late",
    element("h2", {}, `Late orders${plan === board.live ? "" : " in the trial"}${late.length ? ` (${numberText(late.length)})` : ""}`),
    late.length ? choices(late.map((order) => item(order, `${lengthText(plan.latenessOf(order))} late`))) : paragraph("None.", "quiet"),
    held.length > 0 && element("h3", {}, "On hold"),
    held.length > 0 && choices(held),
    plan.shortMaterials.length > 0 && buttonRow(link(`${counted(plan.shortMaterials.length, "material")} short`, () => board.showView("lists"))),
  );
}

/** @type {(board: Board, plan: Plan) => void} */
function showUnplanned(board, { unplanned }) {
  byId("unplanned").hidden = !unplanned.length;
  const items = unplanned.slice(0, MOST_LISTED).map(({ order, lot, step, reason }) => element("p", {}, link(`${order}, lot ${lot}: ${step}`, () => board.selectOrder(order)), element("br", {}), reason));
  put("unplanned", element("h2", { className: "bad" }, "Unplanned work"), element("div", { className: "list" }, ...items, unlisted(unplanned.length - MOST_LISTED)));
}

/** @type {(board: Board, live: Plan) => void} */
function showLoads(board, live) {
  const answer = board.answers.get(live.version, "loads");
  const rows = (answer.value ?? []).map(({ kind, id, utilisation, work, setup }) => {
    const share = element("td", { className: "tight" }, element("progress", { value: utilisation, ariaHidden: "true" }), percentText(utilisation));
    return tableRow(id, LOAD_KINDS[kind], share, hoursText(work), hoursText(setup));
  });
  const gap = live.gap === null ? "" : live.gap ? `, at most ${(100 * live.gap).toFixed(1)}% above the best` : ", which is the best there is";
  put(
    "loads",
    element("h2", {}, "Loads"),
    paragraph(`The share of its working time that each is busy, from now until the plan ends on ${live.clock.text(live.span[1])}.`, "quiet"),
    answerNote(answer, live.version),
    table(["Name", "Kind", "Load", "Hours of work", "Hours of setups"], rows),
    paragraph(`The plan has ${counted(live.operations.size, "operation")}. Its objective is ${numberText(live.objective)}${gap}.`, "quiet"),
  );
  showObjectives(board.feed.entries.map((news) => [news.version, news.objective, news.isSearch]));
}

/** @type {(board: Board, plan: Plan) => void} */
function showPins(board, plan) {
  const pinned = [...plan.operations.values()].filter((op) => op.pin && !plan.isDone(op)).sort(byStart);
  const rows = pinned.slice(0, MOST_LISTED).map((op) => {
    const free = () => {
      board.selectOperation(op);
      board.forms?.open("unpin");
    };
    const start = op.pin?.start ? plan.clock.text(op.start) : "any";
    return tableRow(link(operationText(op), () => board.selectOperation(op)), op.pin?.machine ? op.machine : "any", start, board.mayTry() && button("Free it", free));
  });
  const list = rows.length ? table(["Operation", "Machine", "Start", ""], rows) : paragraph("Nothing is pinned.", "quiet");
  put("pins", element("h2", {}, "Pins"), list, unlisted(pinned.length - MOST_LISTED));
}

/** @type {(board: Board, live: Plan) => void} */
function showShortages(board, live) {
  const answer = board.answers.get(live.version, "shortages");
  const parts = (answer.value ?? []).flatMap(({ material, quantity, expected, orders }) => {
    const rows = orders.slice(0, MOST_LISTED).map(([id, latest, isTooLate]) => {
      const order = live.orders.get(id);
      const needed = isTooLate ? "It is too late for that" : latest === null ? "It has no due time" : live.clock.text(latest);
      return tableRow(link(order ? orderTitle(order) : id, () => board.selectOrder(id)), needed);
    });
    const buying = board.mayTry() && button("Try a delivery", () => board.forms?.open("delivery", { material, receipt: "", quantity }));
    const heading = element("span", {}, element("strong", {}, `${quantity} of ${material}`), `, taken to come ${live.clock.text(expected)}`);
    return [buttonRow(heading, buying), table(["Order that waits", "To be on time, it needs the material by"], rows), unlisted(orders.length - MOST_LISTED)];
  });
  put("shortages", element("h2", {}, "Shortages"), answerNote(answer, live.version), ...parts, answer.value?.length === 0 && paragraph("No material is short.", "quiet"));
}
