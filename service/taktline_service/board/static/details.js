// The selected order and operation: how they stand, why, and what would help.

const MOST_LOTS_LINKED = 40;
const STATE_WORDS = { running: "Running", paused: "Paused", assumed: "Taken as finished", finished: "Finished" };

/** @typedef {{order: string, version?: number, advice?: Advice, trouble?: string}} FoundRemedies */

class Details {
  /** @param {Board} board */
  constructor(board) {
    this.board = board;
    /** They take many repairs, and so are looked for only on request. @type {FoundRemedies | null} */
    this.remedies = null;
  }

  /** @param {Plan} plan */
  render(plan) {
    const { board } = this;
    const order = board.selection && plan.orders.get(board.selection.order);
    const op = board.chart.selected;
    byId("details").hidden = !order;
    if (!order) return;
    const isLive = plan === board.live;
    const kept = isLive ? board.answers.get(plan.version, "order", order.id, op?.lot ?? 0) : null;
    const answer = kept?.value;
    const reason = answer?.reasons.find(([lot, step]) => lot === op?.lot && step === op.step)?.[2];
    put(
      "details",
      element("div", { className: "title" }, element("h2", {}, order.id), link("Close", () => board.select(null))),
      this.orderFacts(plan, order),
      this.orderActions(plan, order),
      element("h3", {}, plan.latenessOf(order) ? "Why it is late" : "Where its time goes"),
      kept ? answerNote(kept, plan.version) : paragraph("Reasons are given for the live plan.", "quiet"),
      answer === null && paragraph("This file explains only the 2,000 orders that are most late.", "quiet"),
      ...(answer ? this.explanation(plan, order, answer) : []),
      ...this.remedyList(order),
      ...(op ? this.operation(plan, order, op, reason) : []),
    );
  }

  /** @type {(plan: Plan, order: Order) => HTMLElement} */
  orderFacts(plan, order) {
    const late = plan.latenessOf(order);
    const end = plan.endOf(order);
    return factList([
      ["Product", `${plan.quantityText(order.quantity, order.product)} × ${order.product}`],
      ...order.labels.map(([name, value]) => [element("span", { className: "label" }, name), value]),
      ["State", plan.stateOf(order) + (order.rush ? ", rushed" : "")],
      order.due !== null && ["Due", plan.clock.text(order.due)],
      end !== undefined && ["Order ends", element("span", { className: late ? "bad" : "" }, plan.clock.text(end), late > 0 && `, ${lengthText(late)} late`)],
      ...plan.unplanned.filter((work) => work.order === order.id).slice(0, 5).map(({ lot, step, reason }) => ["Unplanned", `Lot ${lot}, ${step}: ${reason}`]),
    ]);
  }

  /** @type {(plan: Plan, order: Order) => Content} */
  orderActions(plan, order) {
    const { board } = this;
    if (!board.mayTry() || ["Cancelled", "Finished"].includes(plan.stateOf(order))) return null;
    /** @type {(text: string, kind: string) => HTMLElement} */
    const opening = (text, kind) => button(text, () => board.forms?.open(kind, { order: order.id }));
    return buttonRow(
      !order.rush && !order.held && opening("Rush", "rush"),
      opening("Change", "change"),
      order.held ? opening("Release", "release") : opening("Hold", "hold"),
      opening("Cancel order", "cancel"),
    );
  }

  /** @type {(plan: Plan, order: Order, answer: OrderAnswer) => Content[]} */
  explanation(plan, order, answer) {
    const { board } = this;
    const isOtherLot = answer.lot !== null && board.chart.selected && board.chart.selected.lot !== answer.lot;
    const waits = factList(answer.waits.map(([step, seconds, text]) => [lengthText(seconds), `${step}: ${text}`]));
    return [
      paragraph(answer.text),
      isOtherLot && element("p", {}, "That is ", link(`lot ${answer.lot}`, () => board.selectOrder(order.id)), ", not the one that is selected."),
      answer.waits.length > 0 && element("details", { id: "waits" }, element("summary", {}, "Each wait"), waits),
    ];
  }

  /** @type {(order: Order) => Content[]} */
  remedyList(order) {
    const { board } = this;
    const { live } = board;
    if (!live || !board.session || !live.latenessOf(live.orders.get(order.id))) return [];
    const found = this.remedies?.order === order.id ? this.remedies : null;
    const isLooking = Boolean(found && !found.advice && !found.trouble);
    const look = button(isLooking ? "Looking for remedies…" : found ? "Look again" : "What would fix it?", () => this.lookFor(order.id), {
      id: "find-remedies",
      className: found ? "" : "primary",
      ariaDisabled: String(isLooking),
    });
    const remedies = (found?.advice?.remedies ?? []).map((remedy) => {
      const late = remedy.end - (order.due ?? remedy.end);
      const effect = `Ends ${live.clock.text(remedy.end)}, ${late > 0 ? `${lengthText(late)} late` : "on time"}. ${remedy.delayed ? counted(remedy.delayed, "other order") : "No other order"} would end later.`;
      const trying = board.mayTry() && button("Try this", () => this.tryRemedy(order.id, remedy), { ariaDisabled: String(board.trials?.isBusy()) });
      return element("div", { className: "remedy" }, paragraph(remedy.text), paragraph(effect, "quiet"), trying);
    });
    const old = found?.advice && found.version !== live.version && paragraph(`These were found for version ${found.version}. A trial shows what they would do now.`, "quiet");
    const none = found?.advice && !remedies.length && paragraph(found.advice.text.replace(/^.*?\. (?=Nothing|It waits)/, ""));
    return [found && element("h3", {}, "What would fix it"), found?.trouble && paragraph(found.trouble, "bad"), old, none, ...remedies, buttonRow(look)];
  }

  /** @param {string} order */
  async lookFor(order) {
    const { board } = this;
    if (this.remedies?.order === order && !this.remedies.advice && !this.remedies.trouble) return;
    /** @type {FoundRemedies} */
    const found = { order, version: board.live?.version };
    this.remedies = found;
    board.render();
    try {
      found.advice = await board.source.ask("remedies", order);
    } catch (error) {
      found.trouble = troubleText(error);
    }
    board.render();
  }

  /** @type {(order: string, remedy: Remedy) => Promise<void>} */
  async tryRemedy(order, { text, events, basis }) {
    const refusal = await this.board.trials?.add({ kind: "remedy", order, text, events, basis });
    if (this.remedies) this.remedies.trouble = refusal?.text;
    this.board.render();
  }

  /** @type {(plan: Plan, order: Order, op: Operation, reason?: string) => Content[]} */
  operation(plan, order, op, reason) {
    const { board } = this;
    const operations = plan.operationsOf(order.id);
    const route = operations.filter(({ lot }) => lot === op.lot).sort(byStart).map((step) => ({
      left: `${step.step} on ${step.machine}`,
      right: plan.clock.text(step.start),
      onclick: () => board.selectOperation(step),
      current: step === op,
    }));
    const mayPin = board.mayTry() && !plan.isDone(op);
    return [
      element("h3", {}, `Step ${op.step}, lot ${op.lot}`),
      this.operationFacts(plan, order, op),
      reason && paragraph(reason),
      mayPin && buttonRow(button("Pin", () => board.forms?.open("pin")), op.pin && button("Free it", () => board.forms?.open("unpin"))),
      element("h3", {}, `The route of lot ${op.lot}`),
      choices(route),
      ...this.otherLots(operations, op),
    ];
  }

  /** @type {(plan: Plan, order: Order, op: Operation) => HTMLElement} */
  operationFacts(plan, order, op) {
    const { marks } = this.board.chart;
    const { progress } = op;
    const was = marks.moved.get(op.key);
    /** @param {number} time */
    const when = (time) => plan.clock.text(time);
    /** @param {number} count */
    const quantity = (count) => plan.quantityText(count, order.product);
    const machine = plan.machines.get(op.machine);
    const mates = machine?.takesLoads ? [...plan.operations.values()].filter((other) => other !== op && other.machine === op.machine && other.channel === op.channel && other.start === op.start) : [];
    const isFrozen = op.start >= plan.now && op.start < plan.frozenUntil;
    return factList([
      ["Quantity", quantity(op.quantity)],
      ["Machine", op.machine + ((machine?.channels ?? 1) > 1 ? `, channel ${op.channel}` : "") + (op.pin?.machine ? ", pinned" : "")],
      mates.length > 0 && ["Load with", [...new Set(mates.map((other) => other.order))].join(", ")],
      op.tools && ["Tools", op.tools.map(copyText).join(", ")],
      ...(op.crew ?? []).map(([worker, skill, start, end], n) => [n ? "" : "People", `${worker}${skill === worker ? "" : ` (${skill})`}, ${when(start)} to ${when(end)}`]),
      progress && ["Progress", `${STATE_WORDS[progress.state]}: ${quantity(progress.good)} good, ${quantity(progress.scrap)} scrap`],
      ...runsOf(op).map((run) => ["Ran", `${when(run.start)} to ${when(run.end)} on ${run.machine}`]),
      [progress?.state === "paused" && op.end > plan.now ? "Goes on" : "Start", when(op.start) + (op.pin?.start ? ", pinned" : isFrozen ? ", frozen" : "")],
      ["End", when(op.end)],
      op.leave > op.end && ["Blocked until", when(op.leave)],
      marks.disturbed.has(op.key) && ["Disturbed", `It ${marks.disturbed.get(op.key)}`],
      was && ["Was", `${when(was.start)} on ${was.machine}`],
    ]);
  }

  /**
   * Those around its own, each by the same step.
   * @type {(operations: Operation[], op: Operation) => Content[]}
   */
  otherLots(operations, op) {
    const lots = [...new Set(operations.map(({ lot }) => lot))].sort((a, b) => a - b);
    const first = Math.max(Math.min(lots.indexOf(op.lot) - MOST_LOTS_LINKED / 2, lots.length - MOST_LOTS_LINKED), 0);
    const links = lots.slice(first, first + MOST_LOTS_LINKED).map((lot) => {
      const own = operations.filter((other) => other.lot === lot);
      const target = own.find(({ step }) => step === op.step) ?? own[0];
      return button(String(lot), () => this.board.selectOperation(target), { ariaLabel: `Lot ${lot}`, ariaPressed: String(lot === op.lot) });
    });
    return lots.length > 1 ? [element("h3", {}, `The order's ${numberText(lots.length)} lots`), element("div", { className: "lots" }, ...links)] : [];
  }
}
