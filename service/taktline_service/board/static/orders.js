// The table of all orders, which can be sorted, filtered and exported.

const ORDERS_A_PAGE = 200;
const ORDER_STATES = ["Late", "Planned", "Under way", "On hold", "Unplanned", "Finished", "Cancelled"];

/**
 * `value` is what it is sorted by, and `text` what is exported.
 * @typedef {{heading: string, value: (order: Order) => string | number | undefined, text?: (order: Order) => string, cell?: (order: Order) => Content}} OrderColumn
 */

/**
 * As text that no spreadsheet works out.
 * @param {string} text
 */
function csvCell(text) {
  const guarded = /^\s*[=+\-@']/.test(text) ? `'${text}` : text;
  return /[",;\r\n\t]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

class OrderTable {
  /** @param {Board} board */
  constructor(board) {
    this.board = board;
    this.sortedBy = "Due";
    this.isDescending = false;
    this.most = ORDERS_A_PAGE;
    offer(selectById("order-state"), [["", "All states"], ...ORDER_STATES.map((state) => /** @type {Choice} */ ([state, state]))]);
    byId("order-filter").oninput = byId("order-state").onchange = () => {
      this.most = ORDERS_A_PAGE;
      board.render();
    };
    byId("export").onclick = () => this.export(board.chart.plan);
  }

  /** For the address. Empty for the usual. */
  sorting() {
    return `${this.isDescending ? "-" : ""}${this.sortedBy}`.replace(/^Due$/, "");
  }

  /** @param {string} sorting */
  sortAs(sorting) {
    this.isDescending = sorting.startsWith("-");
    this.sortedBy = sorting.replace(/^-/, "") || "Due";
  }

  /**
   * @param {Plan} plan
   * @returns {OrderColumn[]}
   */
  columns(plan) {
    /** @type {(heading: string, value: (order: Order) => number | undefined) => OrderColumn} */
    const timeColumn = (heading, value) => ({
      heading,
      value,
      text: (order) => [value(order)].map((time) => (time === undefined ? "" : plan.clock.field(time).replace("T", " ")))[0],
      cell: (order) => [value(order)].map((time) => tightCell(time !== undefined && plan.clock.text(time)))[0],
    });
    /** @param {Order} order */
    const done = (order) => plan.operationsOf(order.id).reduce((sum, op, _, all) => sum + plan.shareDone(op) / all.length, 0);
    const labels = [...new Set([...plan.orders.values()].flatMap((order) => order.labels.map(([name]) => name)))].sort(byName);
    return [
      { heading: "Order", value: (order) => order.id, cell: (order) => link(order.id, () => this.board.selectOrder(order.id)) },
      { heading: "Product", value: (order) => order.product },
      {
        heading: "Quantity",
        value: (order) => order.quantity / 10 ** (plan.products.get(order.product)?.decimals ?? 0),
        text: (order) => plan.quantityText(order.quantity, order.product).replaceAll(/(?<=[0-9]),(?=[0-9])/g, ""),
        cell: (order) => tightCell(plan.quantityText(order.quantity, order.product)),
      },
      timeColumn("Due", (order) => order.due ?? undefined),
      timeColumn("Ends", (order) => plan.endOf(order)),
      {
        heading: "Hours late",
        value: (order) => plan.latenessOf(order),
        text: (order) => (plan.latenessOf(order) / HOUR).toFixed(2),
        cell: (order) => tightCell(plan.latenessOf(order) > 0 && element("strong", { className: "bad" }, hoursText(Math.max(plan.latenessOf(order), HOUR / 10)))),
      },
      {
        heading: "Progress",
        value: done,
        text: (order) => percentText(done(order)),
        cell: (order) => element("td", { className: "tight" }, element("progress", { value: done(order), ariaHidden: "true" }), percentText(done(order))),
      },
      { heading: "State", value: (order) => plan.stateOf(order) + (order.rush ? ", rushed" : "") },
      ...labels.map((name) => ({ heading: `Label: ${name}`, value: (/** @type {Order} */ order) => new Map(order.labels).get(name) })),
    ];
  }

  /**
   * Those that pass the filters, sorted. Orders with no value come last.
   * @type {(plan: Plan, columns: OrderColumn[]) => Order[]}
   */
  listed(plan, columns) {
    const state = selectById("order-state").value;
    const inState = [...plan.orders.values()].filter((order) => !state || (state === "Late" ? plan.latenessOf(order) : plan.stateOf(order) === state));
    const { value } = columns.find(({ heading }) => heading === this.sortedBy) ?? columns[0];
    const keyed = ordersMatching(inState, inputById("order-filter").value).map((order) => ({ order, key: value(order) }));
    keyed.sort(({ key: a }, { key: b }) => {
      if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
      const difference = typeof a === "number" && typeof b === "number" ? a - b : byName(String(a), String(b));
      return this.isDescending ? -difference : difference;
    });
    return keyed.map(({ order }) => order);
  }

  /** @param {Plan} plan */
  render(plan) {
    const columns = this.columns(plan);
    const orders = this.listed(plan, columns);
    const rows = orders.slice(0, this.most).map((order) => {
      const row = tableRow(...columns.map(({ value, cell }) => (cell ?? value)(order)));
      if (order.id === this.board.selection?.order) row.ariaCurrent = "true";
      return row;
    });
    const more = button(`Show ${ORDERS_A_PAGE} more`, () => {
      this.most += ORDERS_A_PAGE;
      this.board.render();
    });
    byId("order-count").textContent = `${numberText(orders.length)} of ${counted(plan.orders.size, "order")}`;
    put("orders", table(columns.map(({ heading }) => this.headingCell(heading)), rows), orders.length > this.most && buttonRow(more), ...(orders.length ? [] : this.history(plan)));
  }

  /** @param {string} heading */
  headingCell(heading) {
    const isSorted = heading === this.sortedBy;
    const sort = link(heading.replace(/^Label: /, ""), () => {
      this.isDescending = isSorted && !this.isDescending;
      this.sortedBy = heading;
      this.board.render();
    });
    return element("th", { scope: "col", ariaSort: isSorted ? (this.isDescending ? "descending" : "ascending") : null }, sort);
  }

  /**
   * Orders leave the live plan some days after they end.
   * @param {Plan} plan
   */
  history(plan) {
    const id = inputById("order-filter").value.trim();
    const past = (id && this.board.answers.get(0, "history", id).value) || [];
    const lines = past.map((order) => `${order.id} (${order.product}) ${order.cancelled ? "was cancelled" : `ended ${plan.clock.text(order.end)}`}, and is in the history.`);
    return [...new Set(lines.length ? lines : ["No order fits. To find one that is in the history, give its whole id."])].map((line) => paragraph(line, "quiet"));
  }

  /** @param {Plan} plan */
  export(plan) {
    const columns = this.columns(plan);
    const rows = this.listed(plan, columns).map((order) => columns.map(({ value, text }) => String((text ?? value)(order) ?? "")));
    const lines = [columns.map(({ heading }) => heading), ...rows].map((cells) => `${cells.map(csvCell).join(",")}\r\n`);
    const href = URL.createObjectURL(new Blob(["\ufeff", ...lines], { type: "text/csv" }));
    element("a", { href, download: plan === this.board.live ? "orders.csv" : "orders-in-a-trial.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), CALL_MILLISECONDS);
  }
}
