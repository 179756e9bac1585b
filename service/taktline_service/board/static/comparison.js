// The live plan and the trials, side by side.

class Comparison {
  /**
   * @param {Board} board
   * @param {Trials} trials
   */
  constructor(board, trials) {
    this.board = board;
    this.trials = trials;
  }

  /**
   * On its heading and never on Apply, where a key that is pressed twice would store it unread.
   * @param {Trial} trial
   */
  focus(trial) {
    this.board.renderNow();
    document.getElementById(`trial-${trial.name}-heading`)?.focus();
    this.board.revealOnceLaidOut();
  }

  /** @param {Plan} live */
  render(live) {
    const { all } = this.trials;
    const shown = this.trials.shown();
    byId("trials").hidden = !all.length;
    byId("showing").textContent = shown && ["chart", "orders"].includes(this.board.view) ? `Showing trial ${shown.name}, which is not stored` : "";
    put("trials", all.length > 0 && this.liveCard(live), ...all.map((trial) => this.card(live, trial)));
  }

  /** @type {(trial: Trial | null) => HTMLElement} */
  showButton(trial) {
    const isShown = this.trials.shown() === trial;
    return button(isShown ? "Shown" : "Show", () => this.trials.show(trial), { id: `show-${trial?.name ?? "live"}`, ariaPressed: String(isShown) });
  }

  /** @param {Plan} live */
  liveCard(live) {
    const { trials } = this;
    const mayAdd = trials.all.length < TRIAL_NAMES.length && !trials.isBusy();
    const begin = () => {
      trials.begin();
      byId("kind").focus();
    };
    return element(
      "div",
      { id: "trial-live", className: `trial live ${trials.shown() ? "" : "shown"}` },
      element("h2", {}, `Live plan, version ${live.version}`),
      element("div", { className: "body" }, element("dl", { className: "scores" }, ...stacked(scoresOf(live.figures)))),
      buttonRow(this.showButton(null), mayAdd && button("Start a second trial", begin)),
    );
  }

  /** @type {(live: Plan, trial: Trial) => HTMLElement} */
  card(live, trial) {
    const { trials } = this;
    const { result, name } = trial;
    const changes = trial.words.map((words, n) => element("li", {}, words, button("Remove", () => trials.remove(trial, n), { className: "link", ariaLabel: `Remove: ${words}`, ariaDisabled: String(trials.isBusy()) })));
    const since = result ? this.board.feed.entries.filter((news) => news.version > result.version && news.version <= live.version) : [];
    const scores = result && element("dl", { className: `scores ${since.length ? "outdated" : ""}` }, ...stacked([...scoresOf(result.effect.after), ["Disturbed", numberText(result.effect.disturbedCount)]]));
    const hasMovedOn = result && result.version < live.version;
    const isEmpty = !trial.changes.length && !trial.call;
    return element(
      "div",
      { id: `trial-${name}`, className: `trial ${trials.shown() === trial ? "shown" : ""}`, ariaBusy: String(Boolean(trial.call)) },
      element("h2", { id: `trial-${name}-heading`, tabIndex: -1 }, `Trial ${name}`),
      trial.hasOtherEffect && result && element("p", { className: "warning", role: "alert" }, "Nothing was applied: the plant has changed, and so has what this trial would do. This is its new effect."),
      since.length > 0 && paragraph(`These figures are out of date. Since version ${result?.version}: ${since.at(-1)?.headline}${since.length > 1 ? `, and ${since.length - 1} more` : ""}. Try again to compare.`, "warning"),
      trial.trouble && element("p", { className: "bad", role: "alert" }, trial.trouble),
      element(
        "div",
        { className: "body" },
        scores,
        element("ul", { className: "changes" }, ...changes),
        isEmpty && paragraph("Choose a change to try, and it goes into this trial.", "quiet"),
        ...(result ? this.effect(live, result.effect) : []),
      ),
      hasMovedOn && !since.length && paragraph(`The live plan has moved on since version ${result.version}. Apply goes through if the effect is still the same.`, "quiet"),
      this.actions(trial, Boolean(hasMovedOn)),
    );
  }

  /** @type {(trial: Trial, hasMovedOn: boolean) => HTMLElement} */
  actions(trial, hasMovedOn) {
    const { trials } = this;
    const { result, name, call } = trial;
    const ariaDisabled = String(trials.isBusy());
    const applying = { "": "Apply", trying: "Apply", applying: "Applying…", settling: "No answer yet. Asking again…" }[call];
    const read = element("input", { id: `read-${name}`, type: "checkbox", defaultChecked: trial.isRead });
    read.onchange = () => {
      trial.isRead = read.checked;
      this.board.render();
    };
    return buttonRow(
      result && button(applying, () => trials.apply(trial), { id: `apply-${name}`, className: "primary", ariaDisabled: String(trials.isBusy() || !trial.isRead) }),
      call === "trying" && element("span", { role: "status" }, "Trying…"),
      trial.plan ? this.showButton(trial) : trials.target !== trial && button("Add changes here", () => trials.show(trial)),
      !call && trial.changes.length > 0 && (hasMovedOn || !result) && button("Try again", () => trials.retry(trial), { id: `retry-${name}`, ariaDisabled }),
      !call && result && trials.all.length < TRIAL_NAMES.length && button("Copy", () => trials.begin(trial)),
      !["applying", "settling"].includes(call) && button("Discard", () => trials.discard(trial), { id: `discard-${name}` }),
      result && trial.hasOtherEffect && !call && element("label", {}, read, " I have read the new effect"),
    );
  }

  /** @type {(live: Plan, effect: Effect) => Content[]} */
  effect({ clock }, effect) {
    const { board } = this;
    /** @type {(order: string, text: string) => HTMLElement} */
    const line = (order, text) => element("li", {}, link(order, () => board.selectOrder(order)), ` ${text}`);
    /** @type {(heading: string, items: HTMLElement[], count?: number) => Content} */
    const part = (heading, items, count = items.length) => {
      const list = element("ul", { className: "list" }, ...items.slice(0, MOST_LISTED));
      return count > 0 && element("div", {}, element("h3", {}, `${heading} (${numberText(count)})`), list, unlisted(count - MOST_LISTED));
    };
    const ready = effect.ready.map(([order, before, end, due]) => {
      const verdict = due === null ? "" : end > due ? `, ${lengthText(end - due)} late` : ", on time";
      const was = before === null ? "" : before === end ? ", as before" : ` (it was ${clock.text(before)})`;
      return line(order, `would be ready ${clock.text(end)}${verdict}${was}.`);
    });
    const worse = effect.lateness.filter(([, before, after]) => after > before).map(([order, before, after]) => line(order, before ? `is later by ${lengthText(after - before)}, and ${lengthText(after)} late` : `becomes late, by ${lengthText(after)}`));
    const better = effect.lateness.filter(([, before, after]) => after < before).reverse().map(([order, before, after]) => line(order, after ? `is ${lengthText(before - after)} less late` : "is on time again"));
    const disturbed = effect.disturbed.map(([[order, lot, step], text]) => element("li", {}, link(`${order}, lot ${lot}: ${step}`, () => board.select({ order, lot, step })), ` ${text}`));
    return [
      element("ul", {}, ...ready),
      ...effect.shortages.map(([material, more]) => paragraph(`It needs ${more} more of ${material} than is in stock or on order. These times assume that it is bought now.`, "warning")),
      ...effect.notices.map((notice) => paragraph(`Note: ${notice}`, "warning")),
      paragraph([!worse.length && "No order becomes late or later.", !disturbed.length && "No operation is disturbed."].filter(Boolean).join(" ")),
      element(
        "div",
        { className: "parts" },
        part("With work that finds no place", effect.unplanned.map((order) => line(order, ""))),
        part("Late or later", worse),
        part("Less late", better),
        part("Disturbed", disturbed, effect.disturbedCount),
      ),
    ];
  }
}
