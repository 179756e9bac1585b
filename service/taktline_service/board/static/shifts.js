// What a machine, a work centre or a worker has to do in a shift. It is always the live plan's.

class ShiftLists {
  /** @param {Board} board */
  constructor(board) {
    this.board = board;
    /** Its kind, a colon and its id. */
    this.chosen = "";
    /** A time in the shift that is shown, or 0 for now. */
    this.start = 0;
    /** @type {ShiftList[]} */
    this.shown = [];
    selectById("list-for").onchange = () => this.show(selectById("list-for").value, 0);
    byId("this-shift").onclick = () => this.show(this.chosen, 0);
    byId("next-shift").onclick = () => this.showNext();
    byId("print").onclick = () => print();
  }

  /** @type {(chosen: string, start: number) => void} */
  show(chosen, start) {
    this.chosen = chosen;
    this.start = start;
    this.board.render();
  }

  /** Machines that work round the clock have no shifts of their own to go by. */
  showNext() {
    const withShifts = this.shown.filter(({ id }) => this.board.live?.machines.get(id)?.calendar);
    const ends = (withShifts.length ? withShifts : this.shown).map((list) => list.shift[1]);
    if (ends.length) this.show(this.chosen, Math.min(...ends));
  }

  /**
   * @param {Plan} plan
   * @returns {Choice[]}
   */
  owners(plan) {
    const machines = [...plan.machines.values()].filter((machine) => !machine.removed);
    const workers = [...plan.workers.values()].filter((worker) => !worker.removed);
    /** @type {(kind: string, group: string, ids: Iterable<string>) => Choice[]} */
    const choicesOf = (kind, group, ids) => [...ids].map((id) => [`${kind}:${id}`, id, group]);
    return [
      ...choicesOf("machine", "Machines", machines.map(({ id }) => id)),
      ...choicesOf("center", "Work centres", new Set(machines.map(({ center }) => center).filter(Boolean))),
      ...choicesOf("worker", "Workers", workers.map(({ id }) => id)),
      ["machine:", "Every machine", "All"],
    ];
  }

  /** @param {Plan} live */
  render(live) {
    offer(selectById("list-for"), this.owners(live), this.chosen);
    this.chosen = selectById("list-for").value;
    const [prefix, ...rest] = this.chosen.split(":");
    const kind = prefix === "center" || prefix === "worker" ? prefix : "machine";
    const answer = this.board.answers.get(live.version, kind, rest.join(":"), this.start);
    this.shown = answer.value ?? [];
    byId("shift-choice").hidden = !this.board.session;
    byId("this-shift").ariaPressed = String(!this.start);
    const version = answer.version > 0 ? ` · version ${answer.version}` : "";
    put("shifts", answerNote(answer, live.version), ...this.shown.map((list) => this.sheet(live, list, kind === "worker", version)));
  }

  /** @type {(plan: Plan, list: ShiftList, isWorkers: boolean, version: string) => HTMLElement} */
  sheet(plan, { id, shift, jobs }, isWorkers, version) {
    const { clock } = plan;
    /** @param {number} time */
    const when = (time) => (clock.day(time) === clock.day(shift[0]) ? clock.text(time).slice(clock.day(time).length + 1) : clock.text(time));
    const hasPlaces = isWorkers || jobs.some((job) => job.crew.length);
    const rows = jobs.map((job) => {
      const notes = [job.state && STATE_WORDS[/** @type {keyof STATE_WORDS} */ (job.state)], job.tools?.length && `Tools: ${job.tools.join(", ")}`];
      const labels = job.labels?.map((label) => label.join(": ")).join(", ");
      const row = tableRow(
        tightCell(when(job.start)),
        tightCell(when(job.end)),
        element("td", {}, job.order && `${job.order}, lot ${job.lot}`, labels && element("small", {}, labels)),
        element("td", {}, job.step, ...notes.map((note) => Boolean(note) && element("small", {}, note))),
        job.what,
        ...(hasPlaces ? [isWorkers ? job.machine : job.crew.join(", ")] : []),
        job.due ? clock.text(job.due) : "",
        element("td", { className: "tick" }),
      );
      row.className = job.order ? "" : "setup";
      return row;
    });
    const headings = ["Start", "End", "Order", "Step", "Quantity", ...(hasPlaces ? [isWorkers ? "Machine" : "People"] : []), "Due"];
    const stops = (isWorkers ? plan.workers : plan.machines).get(id)?.stops.filter(([start, end]) => start < shift[1] && end > Math.max(shift[0], plan.now)) ?? [];
    const title = `${clock.text(shift[0])} to ${when(shift[1])} · ${plan.id}${version}`;
    const list = table([...headings, element("th", { className: "tick" }, "Made")], rows);
    list.tHead?.prepend(element("tr", { className: "running-title" }, element("th", { colSpan: headings.length + 1 }, `${id} · ${title}`)));
    return element(
      "section",
      {},
      element("h2", {}, id),
      paragraph(title, "quiet"),
      ...stops.map(([start, end]) => paragraph(`${isWorkers ? "Absent" : "Down"} from ${when(start)} until ${when(end)}.`, "warning")),
      jobs.length ? list : paragraph("Nothing is planned in this shift."),
    );
  }
}
