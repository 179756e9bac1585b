// The Gantt chart. Only what is in view is drawn, so its speed hardly depends on the plant's size.

const LOWEST_ROW = 22, HIGHEST_ROW = 40, AXIS = 40, LABELS = 132, FONT = "11px system-ui, sans-serif";
const INK = "#1c2733", BLUE = "#1a5fb4", RED = "#a51d17", LINE = "#e6eaee";

function pattern(colour, background, size, crossed) {
  const tile = Object.assign(document.createElement("canvas"), { width: size, height: size }).getContext("2d");
  Object.assign(tile, { fillStyle: background, strokeStyle: colour }).fillRect(0, 0, size, size);
  tile.stroke(new Path2D(`M0 ${size}L${size} 0${crossed ? `M0 0L${size} ${size}` : ""}`));
  return tile.createPattern(tile.canvas, "repeat");
}

function fill(style) {
  return (pen, x, y, width, height) => { pen.fillStyle = style; pen.fillRect(x, y, width, height); };
}

/** Each has a shape or a texture of its own, for those who don't see its colour. */
const MARKS = {
  Setup: fill(pattern("#3d4b59", "#fff", 4)),
  Closed: fill("#e9ecef"),
  Down: fill(pattern(RED, "#fdeceb", 7, true)),
  Blocked(pen, x, y, width, height) {
    pen.strokeStyle = INK;
    pen.setLineDash([2, 2]);
    pen.strokeRect(x + 0.5, y + 0.5, Math.max(width - 1, 1), height - 1);
    pen.setLineDash([]);
  },
  "Late order": (pen, x, y, width, height) => fill(RED)(pen, x, y + height - 3, width, 3),
  Due: (pen, x, y, width, height) => fill(INK)(pen, x + width - 2, y, 2, height),
  Moved(pen, x, y, width) {
    const size = Math.min(7, width);
    pen.fillStyle = INK;
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(x + size, y);
    pen.lineTo(x, y + 7);
    pen.fill();
  },
  Disturbed: (pen, x, y, width) => fill(INK)(pen, x, y, width, 4),
  Paused(pen, x, y, width, height) {
    for (const back of width > 8 ? [3, 7] : []) fill(INK)(pen, x + width - back, y + 2, 2, height - 4);
  },
  Frozen(pen, x, y, width, height) {
    fill("rgba(26, 95, 180, .1)")(pen, x, y, width, height);
    for (let dash = y; dash < y + height; dash += 6) fill(BLUE)(pen, x + width - 1, dash, 1, 3);
  },
};

class Chart {
  constructor(canvas) {
    Object.assign(this, { canvas, pen: canvas.getContext("2d"), kind: "machine", from: 0, span: DAY, top: 0, matches: null, selected: null, isFitted: true });
    new ResizeObserver(() => { this.box = null; if (this.plan) this.look(this.from); }).observe(canvas);
  }

  get size() { return this.box ??= { width: this.canvas.clientWidth, height: this.canvas.clientHeight }; }
  get rows() { return this.plan.rows(this.kind); }
  get width() { return Math.max(this.size.width - LABELS, 1); }
  get height() { return this.size.height - AXIS; }
  get pitch() { return Math.min(Math.max(Math.floor((this.height - 8) / this.rows.length), LOWEST_ROW), HIGHEST_ROW); }
  timeAt(x) { return this.from + (x - LABELS) / this.width * this.span; }

  look(from, span = this.span, top = this.top) {
    const [first, last] = this.plan.span;
    this.isFitted &&= from === this.from && span === this.span;
    this.span = Math.min(Math.max(span, 10), 2 * (last - first) + 60);
    this.from = Math.min(Math.max(from, first - this.span / 2), last - this.span / 2);
    this.top = Math.max(0, Math.min(top, this.rows.length * this.pitch - this.height + 8));
    this.redraw();
  }

  fit() {
    const [first, last] = this.plan.span, margin = (last - first) / 100 + 1;
    this.look(first - margin, last - first + 2 * margin);
    this.isFitted = true;
  }

  zoom(factor, about = this.selected?.start ?? this.from + this.span / 2) {
    const share = Math.min(Math.max((about - this.from) / this.span, 0), 1), time = this.from + share * this.span;
    this.look(this.from, this.span * factor);
    this.look(time - share * this.span);
  }

  pan(right, down) { this.look(this.from + right / this.width * this.span, this.span, this.top + down); }

  rowOf(op) {
    return this.rows[this.lastRow]?.bars.includes(op) ? this.lastRow : this.rows.findIndex((row) => row.bars.includes(op));
  }

  reveal(op) {
    const y = this.rowOf(op) * this.pitch, isSeen = op.start >= this.from && op.start < this.from + 0.95 * this.span;
    const top = y < 0 ? this.top : Math.min(Math.max(this.top, y + 2 * this.pitch - this.height), y - this.pitch);
    this.look(isSeen ? this.from : op.start - this.span / 3, this.span, top);
  }

  /** The operation so many places later in its row, or so many rows further down at about the same time. */
  neighbour(later, lower) {
    const { rows, selected } = this, work = (row) => row.bars.filter((bar) => bar.order && !bar.of);
    const here = selected ? this.rowOf(selected) : -1, time = selected?.start ?? this.from;
    if (here >= 0 && later) return work(rows[here])[work(rows[here]).indexOf(selected) + later];
    for (let row = here < 0 ? Math.ceil(this.top / this.pitch) : here + lower; rows[row]; row += here < 0 ? 1 : lower) {
      const distance = (op) => Math.max(op.start - time, time - op.end + 1, 0);
      if (work(rows[row]).length) return (this.lastRow = row, work(rows[row]).reduce((a, b) => (distance(b) < distance(a) ? b : a)));
    }
  }

  barAt(x, y) {
    const row = x >= LABELS && y >= AXIS && this.rows[Math.floor((y - AXIS + this.top) / this.pitch)];
    const near = (slack) => this.within(row, this.timeAt(x - slack), this.timeAt(x + slack)).at(-1);
    return row ? near(0) ?? near(3) : undefined;
  }

  within(row, from, to) {
    return row.bars.slice(firstWhere(row.reach, (reach) => reach >= from), firstWhere(row.bars, (bar) => bar.start > to)).filter((bar) => bar.leave >= from);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => { this.frame = null; if (this.plan) this.draw(); });
  }

  draw() {
    const { canvas, pen, plan, rows, width, height, from, span } = this, ratio = devicePixelRatio;
    const size = [width + LABELS, height + AXIS].map((length) => Math.round(length * ratio));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    Object.assign(pen, { font: FONT, textBaseline: "middle", lineWidth: 1 });
    fill("#fff")(pen, 0, 0, width + LABELS, height + AXIS);
    this.x = (time) => LABELS + Math.min(Math.max((time - from) / span * width, -9), width + 9);
    const first = Math.floor(this.top / this.pitch), shown = rows.slice(first, first + Math.ceil(height / this.pitch) + 1);
    const y = (n) => AXIS + (first + n) * this.pitch - Math.round(this.top), ticks = plan.clock.ticks(from, from + span, span * 84 / width);
    shown.forEach((row, n) => this.drawBackground(row, y(n)));
    for (const time of ticks.times) fill(LINE)(pen, Math.round(this.x(time)), AXIS, 1, height);
    shown.forEach((row, n) => this.drawBars(row, y(n)));
    if (plan.frozenUntil > plan.now) this.mark("Frozen", plan.now, plan.frozenUntil, AXIS, height);
    fill(BLUE)(pen, this.x(plan.now) - 1, AXIS, 2, height);
    fill("#f8fafc")(pen, 0, AXIS, LABELS, height);
    shown.forEach((row, n) => this.drawLabel(row, y(n)));
    if (!rows.length) this.write(`There are no ${this.kind}s in this schedule.`, LABELS + 16, AXIS + 24, width);
    if (rows.length * this.pitch > height) fill("rgba(28, 39, 51, .35)")(pen, LABELS + width - 5, AXIS + this.top / (rows.length * this.pitch) * height, 4, Math.max(height * height / (rows.length * this.pitch), 12));
    this.drawAxis(ticks);
  }

  mark(name, start, end, y, height) { MARKS[name](this.pen, this.x(start), y, Math.max(this.x(end) - this.x(start), 1), height); }

  /** What is too long keeps the end at which ids differ: the last, if it is a number. */
  write(text, x, y, room, colour = INK) {
    const length = this.pen.measureText(text).width, letters = [...text], kept = Math.max(letters.length * room / length - 2, 1);
    const cut = () => (/\d$/.test(text) ? `…${letters.slice(-kept).join("")}` : `${letters.slice(0, kept).join("")}…`);
    this.pen.fillStyle = colour;
    this.pen.fillText(length <= room ? text : cut(), x, y, room);
  }

  closedInView({ machine }) {
    const closed = machine?.closed ?? [];
    return closed.slice(firstWhere(closed, ([, end]) => end > this.from), firstWhere(closed, ([start]) => start >= this.from + this.span));
  }

  drawBackground(row, y) {
    for (const span of this.closedInView(row)) this.mark("Closed", ...span, y, this.pitch);
    fill(row.first ? "#c9d1d9" : "#f1f3f5")(this.pen, LABELS, y, this.width, 1);
    if (row.order?.due) MARKS.Due(this.pen, this.x(row.order.due) - 1, y, 2, this.pitch);
  }

  drawBars(row, y) {
    const { pen, selected, matches } = this, [top, height] = [y + 4, this.pitch - 7], to = this.from + this.span, labels = [];
    for (const bar of this.within(row, this.from, to)) {
      const x = this.x(bar.start), whole = this.x(bar.end) - x, width = whole > 4 ? whole - 1 : Math.max(whole, 1);
      pen.globalAlpha = (matches ? matches.has(bar.of ?? bar) : !selected || bar.order === selected.order) ? 1 : matches ? 0.15 : 0.55;
      (bar.order ? fill(bar.order.colour) : MARKS.Setup)(pen, x, top, width, height);
      if (bar.leave > bar.end) this.mark("Blocked", bar.end, bar.leave, top, height);
      if (bar.order?.late) MARKS["Late order"](pen, x, top, width, height);
      if (bar.moved) MARKS.Moved(pen, x, top, width);
      if (bar.disturbed) MARKS.Disturbed(pen, x, top, width);
      const endsInPause = bar.of || bar.state === "stopped";
      if (endsInPause) MARKS.Paused(pen, x, top, width, height);
      const left = Math.max(x, LABELS) + (bar.moved ? 7 : 4), room = x + width - left - (endsInPause ? 9 : 2);
      if (bar.order && room > 28 && (!matches || matches.has(bar.of ?? bar))) labels.push([row.order ? bar.step : bar.order.id, left, top + height / 2, room]);
    }
    pen.globalAlpha = 0.75;  // work that pauses shows through
    for (const span of this.closedInView(row)) this.mark("Closed", ...span, top, height);
    pen.globalAlpha = 0.85;
    for (const [start, end] of row.down ?? []) if (end > this.from && start < to) this.mark("Down", start, end, y + 1, this.pitch - 1);
    pen.globalAlpha = 1;
    for (const label of labels) this.write(...label);
    if (selected?.was && (row.machine ? row.machine.id === selected.was.machine : row.bars.includes(selected))) {
      pen.strokeStyle = BLUE;
      pen.strokeRect(this.x(selected.was.start), top - 1.5, this.x(selected.was.end) - this.x(selected.was.start), height + 3);
    }
    if (row.bars.includes(selected)) {
      Object.assign(pen, { strokeStyle: INK, lineWidth: 2 }).strokeRect(this.x(selected.start) - 1, top - 1, this.x(selected.end) - this.x(selected.start) + 1, height + 2);
      pen.lineWidth = 1;
    }
  }

  drawLabel(row, y) {
    if (row.first) fill("#c9d1d9")(this.pen, 0, y, LABELS, 1);
    this.write(row.label + (row.label && row.order?.late ? " (late)" : ""), 16, y + this.pitch / 2 + 1, LABELS - 22);
  }

  drawAxis({ step, times }) {
    const { pen, width, plan: { clock, now } } = this;
    fill("#fff")(pen, 0, 0, LABELS + width, AXIS);
    let day = null;
    for (const time of times.filter((time) => time >= this.from)) {
      const x = this.x(time);
      fill("#9aa8b6")(pen, Math.round(x), AXIS - 16, 1, 16);
      if (step < DAY && day !== (day = clock.day(time))) this.write(day, x + 4, 12, 80);
      this.write(step < DAY ? clock.hour(time) : clock.day(time), x + 4, AXIS - 10, 80, step < DAY ? "#4a5a6a" : INK);
    }
    if (now >= this.from && now <= this.from + this.span) {
      const y = step < DAY ? AXIS - 17 : 4;  // clear of the days' names
      fill(BLUE)(pen, this.x(now) - 1, y, 32, 17);
      fill(BLUE)(pen, this.x(now) - 1, y, 2, AXIS - y);
      this.write("Now", this.x(now) + 3, y + 9, 28, "#fff");
    }
    this.write(clock.zone, 16, AXIS - 10, LABELS - 22, "#4a5a6a");
    fill("#9aa8b6")(pen, 0, AXIS - 1, LABELS + width, 1);
    fill("#c9d1d9")(pen, LABELS - 1, AXIS, 1, this.height);
  }
}
