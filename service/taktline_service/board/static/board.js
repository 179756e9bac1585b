// Ties the parts together: the live plan, what is selected and shown, and drawing it all.

const RECENT_PLANS_KEPT = 4;
const CATCH_UP_MILLISECONDS = 3000;
const RENDER_MILLISECONDS = 100;

/** @typedef {{order: string, lot: number, step: string}} Selected An order with no work has lot 0. */

class Board {
  /** @param {FileContents | null} contents Null for a live plant. */
  constructor(contents) {
    const service = contents ? null : new Service();
    /** @type {Source} */
    this.source = service ?? new FileSource(/** @type {FileContents} */ (contents));
    /** @type {Plan | null} */
    this.live = null;
    /** The latest, for trials to be drawn on. @type {Plan[]} */
    this.recent = [];
    this.marks = new Marks();
    this.view = "chart";
    /** @type {Selected | null} */
    this.selection = null;
    /** @type {{plan: Plan, text: string, operations: Operation[] | null} | null} */
    this.found = null;
    this.isRenderDue = false;
    /** A button that is replaced between press and release would lose its click. */
    this.isPointerDown = false;

    this.chart = new Chart(byId("chart"));
    this.gestures = new Gestures(this.chart, this);
    this.answers = new KeptAnswers(this.source, () => this.render());
    this.details = new Details(this);
    this.feed = new Feed(this);
    this.orders = new OrderTable(this);
    this.shifts = new ShiftLists(this);
    this.address = new Address(this);
    this.session = service && new Session(service, this);
    this.forms = service && new Forms(this, service);
    this.trials = service && new Trials(this, service);
    this.comparison = this.trials && new Comparison(this, this.trials);
    this.listen();
  }

  listen() {
    this.chart.onLook = () => this.address.save();
    for (const tab of document.querySelectorAll("button")) {
      const { view, rows } = tab.dataset;
      if (view) tab.onclick = () => this.showView(view);
      if (rows) tab.onclick = () => this.showRows(ROW_KINDS.find((kind) => kind === rows) ?? "machine");
    }
    byId("search").oninput = () => this.render();
    byId("search").onkeydown = ({ key, shiftKey }) => void (key === "Enter" && this.goToMatch(shiftKey ? -1 : 1));
    addEventListener("pointerdown", ({ target }) => {
      this.isPointerDown = target instanceof Element && Boolean(target.closest("button, summary, label"));
    });
    for (const ending of ["pointerup", "pointercancel", "blur"]) {
      addEventListener(ending, () => setTimeout(() => {
        this.isPointerDown = false;
        if (this.isRenderDue) this.renderNow();
      }));
    }
  }

  /** @param {PlanMessage} message */
  take(message) {
    const before = this.live;
    const live = new Plan(message, before);
    this.live = live;
    this.recent = [...(message.isWhole ? [] : this.recent), live].slice(-RECENT_PLANS_KEPT);
    for (const old of this.recent.slice(0, -1)) old.arrangements.clear();
    for (const update of live.updates) {
      if (update.news && isOfNote(update.news)) this.marks.add(live, update);
      if (update.news) this.feed.add([update.news]);
    }
    if (message.isWhole) this.takeWhole(before, live);
    this.render();
  }

  /** @type {(before: Plan | null, live: Plan) => void} */
  takeWhole(before, live) {
    this.answers.kept.clear();
    if (before && before.version < live.version) this.marks.addDifferences(before, live);
    if (before && before.version > live.version) this.feed.entries = [];
    if (!this.feed.seen || this.feed.seen.version > live.version) this.feed.markSeen(live);
    if (!before) this.address.restore();
    this.source.ask("news").then((news) => (this.feed.add(news), this.render()), () => null); // the stream tells of any trouble
  }

  /** Takes the plant out of sight. */
  clear() {
    this.live = null;
    this.recent = [];
    byId("board").hidden = true;
    byId("plant").textContent = "";
    put("figures");
    document.title = "Taktline";
  }

  /** Before another is shown. */
  forgetPlant() {
    this.clear();
    this.trials?.clear();
    this.forms?.open("", {}, false);
    this.marks = new Marks();
    this.feed.entries = [];
    this.feed.seen = this.details.remedies = null;
    history.replaceState(null, "", location.pathname);
  }

  /**
   * The plan of that version, or the nearest that the page has had. It waits a little for one that is yet to come.
   * @param {number} version
   */
  async planNear(version) {
    const deadline = performance.now() + CATCH_UP_MILLISECONDS;
    while ((this.live?.version ?? 0) < version && performance.now() < deadline) await pause(20);
    return this.recent.findLast((plan) => plan.version <= version) ?? this.recent.at(0) ?? null;
  }

  mayTry() {
    return Boolean(this.session?.mayWrite);
  }

  dismiss() {
    this.marks = new Marks();
    if (this.live) this.feed.markSeen(this.live);
    this.renderNow();
    this.focusView();
  }

  /** For when what had the keyboard goes out of sight. */
  focusView() {
    const tabs = [...byId("views").querySelectorAll("button")];
    (this.view === "chart" ? this.chart.canvas : tabs.find((tab) => tab.dataset.view === this.view))?.focus();
  }

  /** @param {string} view */
  showView(view) {
    this.view = view;
    this.renderNow();
    this.revealOnceLaidOut();
  }

  /** @param {RowKind} kind */
  showRows(kind) {
    this.chart.kind = kind;
    this.chart.top = 0;
    this.renderNow();
    this.revealSelected();
  }

  /** @param {Selected | null} selection */
  select(selection) {
    if (!selection && byId("details").contains(document.activeElement)) this.focusView();
    this.selection = selection;
    this.renderNow();
    this.revealSelected();
    if (selection && byId("change").hidden) document.querySelectorAll("aside")[0].scrollTop = 0;
    else if (selection) byId("details").querySelector("h2")?.scrollIntoView({ block: "nearest" });
  }

  /** @param {Operation | null | undefined} op */
  selectOperation(op) {
    this.select(op ? { order: op.order, lot: op.lot, step: op.step } : null);
  }

  /**
   * With the operation that ends it, and so with the lot that is explained.
   * @param {string} order
   */
  selectOrder(order) {
    const op = this.chart.plan.lastOperationOf(order);
    this.select({ order, lot: op?.lot ?? 0, step: op?.step ?? "" });
  }

  /** The chart learns of its new size only with the next frame. */
  revealOnceLaidOut() {
    requestAnimationFrame(() => requestAnimationFrame(() => this.revealSelected()));
  }

  revealSelected() {
    if (this.chart.selected && this.view === "chart") this.chart.reveal(this.chart.selected);
  }

  /** @type {(op: Operation, machine: string, start: number | null) => void} */
  tryPin(op, machine, start) {
    this.selectOperation(op);
    this.forms?.open("pin", { machine, start: start === null ? "" : this.chart.plan.clock.field(start) }, false);
    void this.forms?.send(start === null ? {} : { start: instant(start) });
  }

  /**
   * It goes on from the selected match if that is in view, and otherwise from what is.
   * @param {1 | -1} way
   */
  goToMatch(way) {
    this.renderNow();
    const { selected, from, span } = this.chart;
    const matches = this.found?.operations ?? [];
    const here = selected && selected.leave >= from && selected.start <= from + span ? matches.indexOf(selected) : -1;
    const nearest = way > 0 ? matches.findIndex((op) => op.leave > from) : matches.findLastIndex((op) => op.start < from + span);
    if (matches.length) this.selectOperation(matches.at(here < 0 ? nearest : (here + way) % matches.length));
  }

  /** At the next frame, or soon in a tab that draws none. */
  render() {
    if (this.isRenderDue) return;
    this.isRenderDue = true;
    const ifDue = () => this.isRenderDue && !this.isPointerDown && this.renderNow();
    requestAnimationFrame(ifDue);
    setTimeout(ifDue, RENDER_MILLISECONDS);
  }

  renderNow() {
    const { live, view } = this;
    this.isRenderDue = false;
    if (!live) return;
    const trial = this.trials?.shown();
    const plan = trial?.plan ?? live;
    const wasHidden = byId("board").hidden;
    byId("board").hidden = false;
    byId("trying").hidden = !this.mayTry();
    for (const name of VIEWS) byId(`${name}-view`).hidden = name !== view;
    for (const tab of document.querySelectorAll("button")) {
      if (tab.dataset.view) tab.ariaPressed = String(tab.dataset.view === view);
      if (tab.dataset.rows) tab.ariaPressed = String(tab.dataset.rows === this.chart.kind);
      if (tab.dataset.rows === "worker") tab.hidden = !plan.workers.size;
    }
    document.querySelectorAll("aside")[0].hidden = view === "shifts";
    this.renderChart(plan, trial?.marks ?? this.marks);
    showHeader(live, this.answers.get(live.version, "loads").value?.[0]);
    this.feed.render(live);
    this.comparison?.render(live);
    this.forms?.render(plan);
    this.details.render(plan);
    showUnplanned(this, plan);
    showLateOrders(this, plan);
    if (view === "orders") this.orders.render(plan);
    if (view === "shifts") this.shifts.render(live);
    if (view === "loads") showLoads(this, live);
    if (view === "lists") [showPins, showShortages].forEach((show) => show(this, live));
    if (wasHidden && this.session?.hasSignedIn) this.focusView();
    this.address.save();
  }

  /** @type {(plan: Plan, marks: Marks) => void} */
  renderChart(plan, marks) {
    const { chart, selection } = this;
    const text = inputById("search").value;
    if (this.found?.plan !== plan || this.found.text !== text) {
      this.found = { plan, text, operations: operationsMatching(plan, text) };
      chart.matches = this.found.operations && new Set(this.found.operations);
    }
    const count = this.found.operations?.length;
    byId("found").textContent = count === undefined ? "" : `${counted(count, "operation")}${count ? ". Enter goes to the next" : ""}`;
    const selected = selection && plan.operations.get(operationKey(selection.order, selection.lot, selection.step));
    Object.assign(chart, { plan, marks, selected: selected ?? null });
    if (this.view !== "chart") return;
    showLegend(marksInUse(plan, chart.kind));
    if (chart.isFitted) chart.fit();
    else chart.look(chart.from);
  }
}

/** @type {FileContents | null} */
const fileContents = JSON.parse(byId("contents").textContent ?? "null");
const theBoard = new Board(fileContents);
if (fileContents) theBoard.take(fileContents.picture);
else void theBoard.session?.follow();
