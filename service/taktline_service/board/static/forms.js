// The form with which a planner adds a change to a trial. The service judges its fields, and says which one is wrong.

const MOST_ORDERS_SUGGESTED = 2000;
const NONE_TO_CHOOSE = "There is none";

class Forms {
  /**
   * @param {Board} board
   * @param {Service} service
   */
  constructor(board, service) {
    this.board = board;
    this.service = service;
    this.form = /** @type {HTMLFormElement} */ (byId("change"));
    this.kind = "";
    this.isSending = false;
    /** @type {Map<string, HTMLInputElement | HTMLSelectElement>} */
    this.controls = new Map();
    /** The operation that it is about, which stays though another is selected. @type {Operation | null} */
    this.op = null;
    selectById("kind").onchange = () => this.open(selectById("kind").value, {}, false);
    this.form.onchange = () => this.render(board.chart.plan, true);
    this.form.onsubmit = (submit) => {
      submit.preventDefault();
      void this.send();
    };
  }

  /**
   * With no kind it closes. What is not given follows the selection.
   * @param {string} kind
   * @param {Record<string, string>} given
   */
  open(kind, given = {}, takesFocus = true) {
    const { plan, selected } = this.board.chart;
    const spec = FORM_KINDS[kind];
    this.kind = kind;
    this.op = spec?.isOfAnOperation ? selected : null;
    this.controls.clear();
    this.form.hidden = !spec;
    byId("outcome").textContent = "";
    const subject = spec?.isOfAnOperation && paragraph(selected ? operationText(selected) : "Select an operation in the chart first.");
    const sending = element("button", { id: "try", className: "primary" });
    const closing = button("Close", () => this.open(""));
    const parts = [subject, ...(spec?.fields ?? []).map((field) => this.field(plan, field)), element("p", { id: "refusal", className: "bad", role: "alert" }), buttonRow(sending, closing)];
    this.form.replaceChildren(...parts.filter((part) => part instanceof Node));
    const usual = { machine: selected?.machine, order: kind === "new" ? "" : this.board.selection?.order, start: selected && plan.clock.field(selected.start).replace(/:00$/, "") };
    /** @type {Record<string, string | null | undefined>} */
    const values = { ...usual, ...given };
    for (const [name, control] of this.controls) {
      this.render(plan, true); // a list may depend on the field before it
      const value = values[name];
      if (typeof value !== "string") continue;
      if (control instanceof HTMLInputElement || [...control.options].some((option) => option.value === value)) control.value = value;
    }
    this.render(plan, true);
    if (spec) byId("trying").scrollIntoView({ block: "nearest" });
    if (takesFocus) (spec ? [...this.controls.values()].find((control) => !control.value) ?? sending : byId("kind")).focus();
  }

  /** @type {(plan: Plan, field: Field) => HTMLElement} */
  field(plan, { name, label, type, hint, offered }) {
    const id = `field-${name}`;
    const control = offered ? element("select", { id, multiple: type === "several", size: type === "several" ? 4 : 0 }) : element("input", { id, type: type && type !== "order" ? type : "text", autocomplete: "off" });
    const suggestions = type === "order" && element("datalist", { id: "order-ids" }, ...[...plan.orders.keys()].slice(-MOST_ORDERS_SUGGESTED).map((value) => element("option", { value })));
    if (suggestions) control.setAttribute("list", suggestions.id);
    control.setAttribute("aria-describedby", `${id}-refusal ${id}-hint`);
    this.controls.set(name, control);
    const refusal = element("p", { id: `${id}-refusal`, className: "bad", role: "alert" });
    return element("div", { className: "field" }, element("label", { htmlFor: id }, label), control, suggestions, refusal, element("p", { id: `${id}-hint`, className: "quiet" }, hint));
  }

  /**
   * A new version never changes what the planner has chosen. If that is no longer possible, the service says why.
   * @param {Plan} plan
   */
  render(plan, followsInput = false) {
    const kinds = Object.entries(FORM_KINDS).filter(([, { fits }]) => fits?.(plan) ?? true);
    offer(selectById("kind"), [["", "Try a change…"], ...kinds.map(([kind, { title, group }]) => /** @type {Choice} */ ([kind, title, group]))], this.kind);
    if (!this.kind) return;
    for (const { name, type, offered } of FORM_KINDS[this.kind].fields) {
      const control = this.controls.get(name);
      if (!(offered && control instanceof HTMLSelectElement)) continue;
      const values = Object.fromEntries([...this.controls].map(([other, { value }]) => [other, value]));
      const found = offered(plan, values, this.op);
      const lost = [...control.selectedOptions].filter(({ value }) => value && !followsInput && !found.some(([other]) => other === value));
      found.push(...lost.map(({ value, text }) => /** @type {Choice} */ ([value, text])));
      offer(control, found.length || type === "several" ? found : [["", NONE_TO_CHOOSE]]);
      if (control.parentElement) control.parentElement.hidden = type === "several" && !found.length;
    }
    const { trials } = this.board;
    const idle = trials?.target && (trials.target.changes.length || trials.all.length > 1) ? `Add to trial ${trials.target.name}` : "See the effect";
    const words = this.kind === "improve" ? ["Search now", "Searching…"] : [idle, "Trying…"];
    byId("try").textContent = words[Number(this.isSending)];
    byId("try").ariaDisabled = String(this.isSending || trials?.isBusy());
  }

  /** @returns {Change} */
  change() {
    const values = [...this.controls].map(([name, control]) => {
      if (control instanceof HTMLSelectElement) return [name, control.multiple ? [...control.selectedOptions].map(({ value }) => value) : control.value];
      return [name, control.type === "checkbox" ? control.checked : control.value];
    });
    const operation = this.op && { order: this.op.order, lot: this.op.lot, step: this.op.step };
    return { kind: this.kind, ...Object.fromEntries(values), ...operation };
  }

  /** @param {Record<string, string>} exact Values that the fields show only roughly. */
  async send(exact = {}) {
    const { board, kind } = this;
    if (this.isSending || !kind || !board.trials || board.trials.isBusy()) return;
    const halfTyped = [...this.controls].find(([, control]) => control.validity.badInput);
    if (halfTyped) return this.refuse({ field: halfTyped[0], text: "Fill in all of this, or clear it." });
    const empty = [...this.controls].find(([, control]) => control.firstChild?.textContent === NONE_TO_CHOOSE);
    if (empty) return this.refuse({ field: empty[0], text: "There is none that this could be about." });
    if (FORM_KINDS[kind].isOfAnOperation && !this.op) return this.refuse({ field: "", text: "Select an operation, and then choose this again." });
    this.refuse(null);
    this.isSending = true;
    board.render();
    const refusal = kind === "improve" ? await this.improve() : await board.trials.add({ ...this.change(), ...exact });
    this.isSending = false;
    if (this.kind === kind && refusal) this.refuse(refusal);
    else if (this.kind === kind && kind !== "improve") this.open("", {}, false);
    board.render();
  }

  async improve() {
    byId("outcome").textContent = "";
    try {
      const { version, isChanged } = await this.service.improve(Number(this.controls.get("seconds")?.value));
      this.open("", {}, this.kind === "improve");
      byId("outcome").textContent = isChanged ? `A better plan is live, as version ${version}.` : "The search found no better plan.";
      return null;
    } catch (error) {
      return { field: "", text: troubleText(error) };
    }
  }

  /** @param {Omit<FormRefusal, "change"> | null} refusal */
  refuse(refusal) {
    const blamed = refusal && this.controls.get(refusal.field);
    for (const control of this.controls.values()) {
      control.ariaInvalid = String(control === blamed);
      byId(`${control.id}-refusal`).textContent = control === blamed ? refusal?.text ?? "" : "";
    }
    byId("refusal").textContent = blamed ? "" : refusal?.text ?? "";
    if (refusal) (blamed ?? byId("try")).focus();
  }
}
