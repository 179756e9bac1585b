// The Gantt chart. Only what is in view is drawn, so its speed hardly depends on the plant's size.

const LOWEST_ROW = 22, HIGHEST_ROW = 40, AXIS = 40, FONT = "11px system-ui, sans-serif";
let LABELS = 132;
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
    const [first, last] = [Math.min(this.plan.span[0], this.plan.reach[0]), Math.max(this.plan.span[1], this.plan.reach[1])];
    LABELS = labelsWidth(this.pen, this.rows, this.size.width);
    this.isFitted &&= from === this.from && span === this.span;
    this.span = Math.min(Math.max(span, 10), last - first);
    this.from = Math.min(Math.max(from, first), last - this.span);
    this.top = Math.max(0, Math.min(top, this.rows.length * this.pitch - this.height + 8));
    this.onLook?.();
    this.redraw();
  }

  fit() {
    const [first, last] = this.plan.span, margin = (last - first) / 100 + 1;
    this.look(first - margin, last - first + 2 * margin);
    this.isFitted = true;
  }

  zoom(factor, about = this.isInView(this.selected) ? this.selected.start : this.from + this.span / 2) {
    const share = Math.min(Math.max((about - this.from) / this.span, 0), 1), time = this.from + share * this.span;
    this.look(this.from, this.span * factor);
    this.look(time - share * this.span);
  }

  pan(right, down) { this.look(this.from + right / this.width * this.span, this.span, this.top + down); }

  isInView(op) { return Boolean(op) && op.leave >= this.from && op.start <= this.from + this.span; }

  rowOf(op) {
    const has = (row) => row?.bars.some((bar) => bar === op || (bar.role === "stint" && bar.of === op));
    return has(this.rows[this.lastRow]) ? this.lastRow : this.rows.findIndex(has);
  }

  rowAt(y) { return y >= AXIS ? this.rows[Math.floor((y - AXIS + this.top) / this.pitch)] : undefined; }

  reveal(op) {
    const y = this.rowOf(op) * this.pitch, isSeen = op.leave > this.from && op.start < this.from + 0.95 * this.span;
    const top = y < 0 ? this.top : Math.min(Math.max(this.top, y + 2 * this.pitch - this.height), y - this.pitch);
    this.look(isSeen ? this.from : op.start - this.span / 3, this.span, top);
  }

  /** The operation so many places later in its row, or so many rows further down at about the same time. */
  neighbour(later, lower) {
    const { rows, selected } = this, work = (bars) => [...new Set(bars.filter((bar) => bar.role !== "run").map(operationOf).filter(Boolean))];
    const top = Math.floor(this.top / this.pitch), here = this.isInView(selected) ? this.rowOf(selected) : -1;
    const isHere = here >= top && here * this.pitch < this.top + this.height, time = isHere ? Math.max(selected.start, this.from) : this.from;
    if (isHere && later) return work(rows[here].bars)[work(rows[here].bars).indexOf(selected) + later];
    for (let row = isHere ? here + lower : Math.ceil(this.top / this.pitch); rows[row]; row += isHere ? lower : 1) {
      const distance = (op) => Math.max(op.start - time, time - op.end + 1, 0), seen = work(this.within(rows[row], this.from, this.from + this.span));
      if (seen.length) return (this.lastRow = row, seen.reduce((a, b) => (distance(b) < distance(a) ? b : a)));
    }
  }

  barAt(x, y) {
    const row = x >= LABELS && this.rowAt(y);
    const near = (slack) => this.within(row, this.timeAt(x - slack), this.timeAt(x + slack)).at(-1);
    return row ? near(0) ?? near(3) : undefined;
  }

  within(row, from, to) {
    return row.bars.slice(firstWhere(row.reach, (reach) => reach >= from), firstWhere(row.bars, (bar) => bar.start > to)).filter((bar) => bar.leave >= from);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => { this.frame = null; if (this.plan && this.size.width) this.draw(); });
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
    shown.forEach((row, n) => drawBackground(this, row, y(n)));
    for (const time of ticks.times) fill(LINE)(pen, Math.round(this.x(time)), AXIS, 1, height);
    shown.forEach((row, n) => drawBars(this, row, y(n)));
    if (plan.frozenUntil > plan.now) this.mark("Frozen", plan.now, plan.frozenUntil, AXIS, height);
    fill(BLUE)(pen, this.x(plan.now) - 1, AXIS, 2, height);
    fill("#f8fafc")(pen, 0, AXIS, LABELS, height);
    shown.forEach((row, n) => drawLabel(this, first + n, y(n)));
    if (!rows.length) this.write(`There are no ${this.kind}s in this schedule.`, LABELS + 16, AXIS + 24, width);
    if (rows.length * this.pitch > height) fill("rgba(28, 39, 51, .35)")(pen, LABELS + width - 9, AXIS + this.top / (rows.length * this.pitch) * height, 7, Math.max(height * height / (rows.length * this.pitch), 12));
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

  drawAxis({ step, times }) {
    const { pen, width, plan: { clock, now } } = this;
    fill("#fff")(pen, 0, 0, LABELS + width, AXIS);
    let day = null;
    for (const time of times.filter((time) => time >= this.from)) {
      const x = this.x(time);
      fill("#9aa8b6")(pen, Math.round(x), AXIS - 16, 1, 16);
      if (step < DAY && day !== (day = clock.day(time))) this.write(day, x + 4, 12, 80);
      this.write(step < DAY ? clock.hour(time) + clock.offset(time) : clock.day(time), x + 4, AXIS - 10, 80, step < DAY ? "#4a5a6a" : INK);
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
