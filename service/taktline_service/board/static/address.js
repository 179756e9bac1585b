// Keeps the view in the page's address, so that it can be reloaded, bookmarked and sent.

const ADDRESS_MILLISECONDS = 300;
const VIEWS = ["chart", "orders", "shifts", "loads", "lists"];
/** @type {RowKind[]} */
const ROW_KINDS = ["machine", "order", "worker", "tool"];

class Address {
  /** @param {Board} board */
  constructor(board) {
    this.board = board;
    this.timer = 0;
    addEventListener("hashchange", () => board.live && this.restore());
  }

  /** Soon, as browsers refuse a flood of changes. */
  save() {
    this.timer ||= setTimeout(() => {
      this.timer = 0;
      if (this.board.live) history.replaceState(null, "", `#${this.parameters()}`);
    }, ADDRESS_MILLISECONDS);
  }

  parameters() {
    const { chart, view, selection, orders, shifts } = this.board;
    const values = {
      view: view !== "chart" && view,
      rows: chart.kind !== "machine" && chart.kind,
      from: !chart.isFitted && Math.round(chart.from),
      span: !chart.isFitted && Math.round(chart.span),
      top: Math.round(chart.top),
      order: selection?.order,
      lot: selection?.lot,
      step: selection?.step,
      search: inputById("search").value,
      filter: inputById("order-filter").value,
      state: selectById("order-state").value,
      sort: orders.sorting(),
      list: view === "shifts" && shifts.chosen,
      shift: view === "shifts" && shifts.start,
    };
    return new URLSearchParams(Object.entries(values).flatMap(([name, value]) => (value ? [[name, String(value)]] : [])));
  }

  restore() {
    const { board } = this;
    const { chart } = board;
    const given = new URLSearchParams(location.hash.slice(1));
    /** @param {string} name */
    const text = (name) => given.get(name) ?? "";
    /** @param {string} name */
    const number = (name) => (Number.isFinite(Number(text(name))) ? Number(text(name)) : 0);
    board.view = VIEWS.includes(text("view")) ? text("view") : "chart";
    board.selection = text("order") ? { order: text("order"), lot: number("lot"), step: text("step") } : null;
    chart.kind = ROW_KINDS.find((kind) => kind === text("rows")) ?? "machine";
    chart.isFitted = !(number("span") > 0);
    if (!chart.isFitted) Object.assign(chart, { from: number("from"), span: number("span") });
    chart.top = number("top");
    inputById("search").value = text("search");
    inputById("order-filter").value = text("filter");
    selectById("order-state").value = text("state");
    board.orders.sortAs(text("sort"));
    board.shifts.chosen = text("list");
    board.shifts.start = number("shift");
    board.render();
  }
}
