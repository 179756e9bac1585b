// Trials: lists of changes with the effect that they would have. Apply sends that effect's seal along, and the
// service stores the changes only if they still have it.

const TRIAL_NAMES = ["A", "B"];
const SETTLE_MILLISECONDS = 1000;

/** @type {(one: Change, other: Change) => boolean} */
const isSamePin = (one, other) => [one, other].every(({ kind }) => ["pin", "unpin"].includes(kind)) && ["order", "lot", "step"].every((name) => one[name] === other[name]);

class Trial {
  /** @param {string} name */
  constructor(name) {
    this.name = name;
    /** @type {Change[]} */
    this.changes = [];
    /** What the service last called each. @type {string[]} */
    this.words = [];
    /** New for each try. It names the events, which so take effect once however often Apply is sent. */
    this.id = "";
    /** Without it there is nothing to apply. @type {TrialResult | null} */
    this.result = null;
    /** @type {Plan | null} */
    this.plan = null;
    this.marks = new Marks();
    /** @type {"" | "trying" | "applying" | "settling"} */
    this.call = "";
    this.trouble = "";
    /** Whether Apply found another effect than was shown, and whether the planner has seen the new one. */
    this.hasOtherEffect = false;
    this.isRead = true;
  }
}

class Trials {
  /**
   * @param {Board} board
   * @param {Service} service
   */
  constructor(board, service) {
    this.board = board;
    this.service = service;
    /** @type {Trial[]} */
    this.all = [];
    /** The one that further changes go to. @type {Trial | null} */
    this.target = null;
    this.showsLive = false;
  }

  /** The one whose plan is drawn, if any. */
  shown() {
    return !this.showsLive && this.target?.plan ? this.target : null;
  }

  isBusy() {
    return this.all.some((trial) => trial.call);
  }

  clear() {
    this.all = [];
    this.target = null;
  }

  /** @param {Trial | null} trial Null for the live plan. */
  show(trial) {
    this.showsLive = !trial;
    this.target = trial ?? this.target;
    this.board.render();
  }

  /** An empty one, or a copy of another. */
  begin(/** @type {Trial | null} */ original = null) {
    const trial = new Trial(TRIAL_NAMES.find((name) => !this.all.some((other) => other.name === name)) ?? "");
    this.all = [...this.all, trial].sort((a, b) => byName(a.name, b.name));
    this.show(trial);
    if (original) void this.retry(trial, original.changes, original.words);
    return trial;
  }

  /** @param {Trial} trial */
  discard(trial) {
    if (trial.call === "applying" || trial.call === "settling") return;
    this.all = this.all.filter((other) => other !== trial);
    if (this.target === trial) this.target = this.all[0] ?? null;
    if (!this.all.length && byId("trials").contains(document.activeElement)) byId("kind").focus();
    this.board.render();
  }

  /**
   * Gives the refusal, if the change is not taken.
   * @param {Change} change
   */
  async add(change) {
    if (this.isBusy()) return null;
    const trial = this.target ?? this.begin();
    if (trial.changes.some((other) => JSON.stringify(other) === JSON.stringify(change))) {
      return trial.result ? (this.show(trial), null) : this.retry(trial);
    }
    const replaced = trial.changes.findIndex((other) => isSamePin(other, change));
    const changes = replaced < 0 ? [...trial.changes, change] : trial.changes.with(replaced, change);
    const refusal = await this.run(trial, changes);
    if (!refusal) this.board.comparison?.focus(trial);
    else if (!trial.changes.length && this.all.length === 1) this.discard(trial);
    else if (refusal.change !== null && refusal.change !== changes.indexOf(change)) {
      trial.trouble = `${trial.words[refusal.change]}: ${refusal.text}`;
      return { ...refusal, field: "", text: `Another change of trial ${trial.name} can't be made any more. Remove it first.` };
    }
    return refusal;
  }

  /** @type {(trial: Trial, index: number) => void} */
  remove(trial, index) {
    if (trial.changes.length === 1 && !this.isBusy()) this.discard(trial);
    else void this.retry(trial, trial.changes.toSpliced(index, 1), trial.words.toSpliced(index, 1));
  }

  /** @param {Trial} trial */
  async retry(trial, changes = trial.changes, words = trial.words) {
    if (this.isBusy()) return null;
    Object.assign(trial, { changes, words });
    const refusal = await this.run(trial, changes);
    if (refusal) this.noteRefusal(trial, refusal);
    this.board.render();
    return refusal;
  }

  /** @type {(trial: Trial, refusal: FormRefusal) => void} */
  noteRefusal(trial, { change, text }) {
    trial.result = trial.plan = null;
    trial.trouble = change === null ? text : `${trial.words[change]}: ${text}`;
  }

  /**
   * @param {Trial} trial
   * @param {Change[]} changes They become its own if they can be made.
   * @returns {Promise<FormRefusal | null>}
   */
  async run(trial, changes) {
    const id = [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(36).padStart(7, "0")).join("");
    Object.assign(trial, { id, call: "trying", result: null, trouble: "", hasOtherEffect: false, isRead: true });
    this.board.render();
    try {
      const answer = await this.service.trial(id, changes);
      if (!("effect" in answer)) return "refusal" in answer ? answer.refusal : null;
      trial.changes = changes;
      await this.take(trial, answer);
      return null;
    } catch (error) {
      return { change: null, field: "", text: troubleText(error) };
    } finally {
      if (!trial.result) trial.plan = null;
      trial.call = "";
      this.board.render();
    }
  }

  /** @type {(trial: Trial, result: TrialResult) => Promise<void>} */
  async take(trial, result) {
    const base = await this.board.planNear(result.version);
    trial.plan = base && new Plan(result.changes, base);
    trial.marks = new Marks();
    if (trial.plan) trial.marks.add(trial.plan, trial.plan.updates[0]);
    Object.assign(trial, { result, words: result.words });
    if (this.all.includes(trial)) this.show(trial);
  }

  /** @param {Trial} trial */
  async apply(trial) {
    const { board } = this;
    if (!trial.result || !trial.isRead || this.isBusy()) return;
    Object.assign(trial, { call: "applying", trouble: "" });
    board.render();
    const answer = await this.settled(trial, trial.result.effect.seal);
    if (answer && "appliedIn" in answer) {
      await board.planNear(answer.appliedIn);
      this.clear();
      board.details.remedies = null;
      byId("outcome").textContent = `Trial ${trial.name} has been applied.`;
      byId("kind").focus();
    } else if (answer && "refusal" in answer) {
      this.noteRefusal(trial, { ...answer.refusal, text: `${answer.refusal.text} Nothing was applied.` });
    } else if (answer) {
      Object.assign(trial, { hasOtherEffect: true, isRead: false });
      await this.take(trial, answer);
    }
    trial.call = "";
    board.render();
    if (this.all.includes(trial)) board.comparison?.focus(trial);
  }

  /**
   * An answer that is lost may have been a yes. The same call is then sent until one comes.
   * @type {(trial: Trial, seal: object) => Promise<TrialAnswer | null>}
   */
  async settled(trial, seal) {
    while (this.all.includes(trial)) {
      try {
        if (this.board.session?.name) return await this.service.trial(trial.id, trial.changes, seal);
      } catch (error) {
        const status = statusOf(error);
        const mayPass = trial.call === "settling" && [401, 429].includes(status);
        if (status && status < 500 && !mayPass) {
          trial.trouble = `${troubleText(error)}${trial.call === "applying" ? " Nothing was applied." : ""}`;
          return null;
        }
        trial.call = "settling";
        this.board.render();
      }
      await pause(SETTLE_MILLISECONDS);
    }
    return null;
  }
}
