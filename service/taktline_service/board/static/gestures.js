// The mouse, fingers and keys on the chart.

const ZOOM_STEP = 0.6;
const CLICK_PIXELS = 5;
const SCROLLBAR_PIXELS = 14;
const LEAST_PIXELS_TO_GRAB = 6;
const SNAP_SECONDS = [1, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR];
/** @type {Record<string, [later: number, lower: number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** @typedef {{x: number, y: number}} Point */

class Gestures {
  /**
   * @param {Chart} chart
   * @param {Board} board
   */
  constructor(chart, board) {
    this.chart = chart;
    this.board = board;
    /** @type {Map<number, Point>} */
    this.pointers = new Map();
    /** @type {{at: Point, hasMoved: boolean, isScrolling: boolean, grabbed?: Operation} | null} */
    this.press = null;
    const { canvas } = chart;
    canvas.addEventListener("wheel", (turn) => this.turnWheel(turn), { passive: false });
    canvas.onkeydown = (press) => this.pressKey(press);
    canvas.onpointerdown = (event) => this.begin(event);
    canvas.onpointermove = (event) => this.move(event);
    canvas.onpointerup = (event) => this.end(event);
    canvas.onpointercancel = () => this.cancel();
    canvas.onpointerleave = () => this.showTip("");
    byId("zoom-in").onclick = () => chart.zoom(ZOOM_STEP);
    byId("zoom-out").onclick = () => chart.zoom(1 / ZOOM_STEP);
    byId("fit").onclick = () => chart.fit();
    byId("to-now").onclick = () => this.goToNow();
    inputById("to-date").onchange = () => this.goToDate(inputById("to-date").value);
  }

  goToNow() {
    this.chart.look(this.chart.plan.now - this.chart.span / 8);
  }

  /** @param {string} date */
  goToDate(date) {
    const { chart } = this;
    if (!/^[12][0-9]{3}-/.test(date)) return; // it is still being typed
    const span = Math.min(Math.max(chart.span, DAY), 3 * DAY);
    chart.look(chart.plan.clock.fromField(`${date}T00:00:00`), span);
  }

  /** @param {WheelEvent} turn */
  turnWheel(turn) {
    const { chart } = this;
    turn.preventDefault();
    const [right, down] = [turn.deltaX, turn.deltaY].map((delta) => delta * (turn.deltaMode ? chart.pitch : 1));
    if (turn.ctrlKey || turn.metaKey) chart.zoom(Math.exp(down / 300), chart.timeAt(turn.offsetX));
    else if (turn.shiftKey) chart.pan(right + down, 0);
    else chart.pan(right, down);
  }

  /** @param {KeyboardEvent} press */
  pressKey(press) {
    const { chart, board } = this;
    /** @type {Record<string, (() => void) | undefined>} */
    const actions = {
      "+": () => chart.zoom(ZOOM_STEP),
      "=": () => chart.zoom(ZOOM_STEP),
      "-": () => chart.zoom(1 / ZOOM_STEP),
      0: () => chart.fit(),
      n: () => this.goToNow(),
      pagedown: () => chart.pan(0, chart.height - chart.pitch),
      pageup: () => chart.pan(0, chart.pitch - chart.height),
      escape: () => (chart.dragged ? this.cancel() : board.select(null)),
      "/": () => byId("search").focus(),
    };
    const arrow = ARROWS[press.key];
    const action = actions[press.key.toLowerCase()];
    if (press.ctrlKey || press.metaKey || press.altKey || !(arrow || action)) return;
    press.preventDefault();
    if (action) action();
    else if (press.shiftKey) chart.pan((arrow[0] * chart.width) / 5, arrow[1] * 3 * chart.pitch);
    else board.selectOperation(chart.neighbour(...arrow) ?? chart.selected);
  }

  /** @param {PointerEvent} event */
  begin(event) {
    const { chart } = this;
    if (event.button) return;
    const at = { x: event.offsetX, y: event.offsetY };
    chart.canvas.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, at);
    const isPinch = this.pointers.size > 1;
    const isScrolling = at.x > LABELS + chart.width - SCROLLBAR_PIXELS && chart.rows.length * chart.pitch > chart.height;
    chart.dragged = null;
    this.press = { at, hasMoved: isPinch, isScrolling, grabbed: isPinch || isScrolling ? undefined : this.grabbable(event) };
  }

  /**
   * A finger takes only the selected bar, so that it can pan from anywhere else.
   * @param {PointerEvent} event
   */
  grabbable({ offsetX, offsetY, pointerType }) {
    const { chart } = this;
    const bar = chart.barAt(offsetX, offsetY);
    if (!bar || !("order" in bar) || !this.board.mayTry() || chart.plan.hasBegun(bar)) return undefined;
    const isWide = chart.x(bar.end) - chart.x(bar.start) >= LEAST_PIXELS_TO_GRAB;
    return bar === chart.selected || (isWide && pointerType === "mouse") ? bar : undefined;
  }

  /** @param {PointerEvent} event */
  move(event) {
    const { chart, press } = this;
    const at = { x: event.offsetX, y: event.offsetY };
    const last = this.pointers.get(event.pointerId);
    if (!press || !last) {
      chart.canvas.style.cursor = this.grabbable(event) ? "grab" : "";
      this.showTip(this.tipAt(at), at);
      return;
    }
    press.hasMoved ||= Math.hypot(at.x - press.at.x, at.y - press.at.y) >= CLICK_PIXELS;
    if (!press.hasMoved) return;
    this.showTip("");
    this.pointers.set(event.pointerId, at);
    const other = [...this.pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) this.pinch(other, last, at);
    else if (press.grabbed) this.drag(press.grabbed, press.at, at);
    else if (press.isScrolling) chart.pan(0, ((at.y - last.y) * chart.rows.length * chart.pitch) / chart.height);
    else chart.pan(last.x - at.x, last.y - at.y);
  }

  /** @type {(fixed: Point, last: Point, at: Point) => void} */
  pinch(fixed, last, at) {
    const [before, after] = [last, at].map(({ x, y }) => Math.max(Math.hypot(x - fixed.x, y - fixed.y), CLICK_PIXELS));
    this.chart.zoom(before / after, this.chart.timeAt(fixed.x));
  }

  /**
   * It stays on the last row that could take it. Straight up or down, it keeps its time.
   * @type {(op: Operation, from: Point, at: Point) => void}
   */
  drag(op, from, at) {
    const { chart } = this;
    const machines = chart.dragged?.machines ?? new Set(chart.plan.machinesFor(op));
    const pointed = chart.rowAt(at.y);
    const row = pointed?.machine && machines.has(pointed.machine.id) ? pointed : chart.dragged?.row ?? chart.rowAt(from.y);
    const snap = SNAP_SECONDS.find((seconds) => seconds >= chart.span / chart.width) ?? HOUR;
    const wanted = Math.round((op.start + chart.timeAt(at.x) - chart.timeAt(from.x)) / snap) * snap;
    const start = Math.abs(at.x - from.x) < 2 * CLICK_PIXELS ? op.start : Math.max(wanted, chart.plan.now);
    chart.dragged = row ? { op, start, row, machines } : null;
    this.showTip(`${row?.machine?.id ?? op.machine}, ${chart.plan.clock.text(start)}`, at);
    chart.redraw();
  }

  /** @param {PointerEvent} event */
  end(event) {
    const { chart, board, press } = this;
    const { dragged } = chart;
    this.pointers.delete(event.pointerId);
    if (this.pointers.size) return;
    this.cancel();
    if (dragged) {
      const machine = dragged.row.machine?.id ?? dragged.op.machine;
      const start = dragged.start === dragged.op.start ? null : dragged.start;
      if (start !== null || machine !== dragged.op.machine) board.tryPin(dragged.op, machine, start);
    } else if (press && !press.hasMoved && !press.isScrolling) {
      const bar = chart.barAt(event.offsetX, event.offsetY);
      board.selectOperation(bar && operationOf(bar));
    }
  }

  cancel() {
    this.pointers.clear();
    this.press = null;
    this.chart.dragged = null;
    this.showTip("");
    this.chart.redraw();
  }

  /** @param {Point} at */
  tipAt({ x, y }) {
    const { chart } = this;
    const bar = chart.barAt(x, y);
    if (!bar) return x < LABELS ? chart.rowAt(y)?.label ?? "" : "";
    const work = workOf(bar);
    const order = "order" in work && chart.plan.orders.get(work.order);
    const what = "order" in work ? `${operationText(work)} on ${bar.machine}` : work.text;
    const when = `${chart.plan.clock.text(bar.start)} to ${chart.plan.clock.text(bar.end)}`;
    return [what, order && labelsText(order), when, workersOf(work).join(", ")].filter(Boolean).join("\n");
  }

  /** @param {string} text */
  showTip(text, { x, y } = { x: 0, y: 0 }) {
    const tip = byId("tip");
    tip.hidden = !text;
    if (!text) return;
    tip.textContent = text;
    tip.style.left = `${Math.min(x + 12, LABELS + this.chart.width - tip.offsetWidth)}px`;
    tip.style.top = `${y + tip.offsetHeight > this.chart.height ? y - tip.offsetHeight - 8 : y + 16}px`;
  }
}
