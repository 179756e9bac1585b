// Answers about the live plan. Each is asked for when a panel wants it, and again when the plan has moved on.

const MOST_ANSWERS_KEPT = 50;
const LEAST_REST_MILLISECONDS = 500;
const RETRY_MILLISECONDS = 3000;
/** An answer is asked for again only after so many times as long as it took, as it competes with the repairs. */
const REST_FACTOR = 10;

/**
 * @template T
 * @typedef {{value?: T, trouble?: string, version: number, isResting: boolean}} KeptAnswer
 */

class KeptAnswers {
  /**
   * @param {Source} source
   * @param {() => void} onAnswer
   */
  constructor(source, onAnswer) {
    this.source = source;
    this.onAnswer = onAnswer;
    /** @type {Map<string, KeptAnswer<unknown>>} */
    this.kept = new Map();
  }

  /**
   * The latest that has come, which may be none yet, or that of an earlier version.
   * @template {keyof Answers} Q
   * @param {number} version
   * @param {Q} question
   * @returns {KeptAnswer<Answers[Q]>}
   */
  get(version, question, id = "", number = 0) {
    const key = JSON.stringify([question, id, number]);
    const answer = this.kept.get(key) ?? { version: -1, isResting: false };
    this.kept.delete(key);
    this.kept.set(key, answer);
    if (this.kept.size > MOST_ANSWERS_KEPT) this.kept.delete([...this.kept.keys()][0]);
    if (answer.version !== version && !answer.isResting) void this.renew(answer, version, () => this.source.ask(question, id, number));
    return /** @type {KeptAnswer<Answers[Q]>} */ (answer);
  }

  /**
   * @param {KeptAnswer<unknown>} answer
   * @param {number} version
   * @param {() => Promise<unknown>} ask
   */
  async renew(answer, version, ask) {
    const began = performance.now();
    let rest = RETRY_MILLISECONDS;
    answer.isResting = true;
    try {
      Object.assign(answer, { value: await ask(), trouble: undefined, version });
      rest = Math.max(REST_FACTOR * (performance.now() - began), LEAST_REST_MILLISECONDS);
    } catch (error) {
      answer.trouble = troubleText(error);
      if (statusOf(error) === 400) Object.assign(answer, { value: undefined, version });
    }
    this.onAnswer();
    await pause(rest);
    answer.isResting = false;
    this.onAnswer();
  }
}

/**
 * What to say beside an answer that is missing or old.
 * @param {KeptAnswer<unknown>} answer
 * @param {number} version
 */
function answerNote(answer, version) {
  if (answer.trouble) return paragraph(answer.trouble, "bad");
  if (answer.value === undefined) return paragraph("Working it out…", "quiet");
  return answer.version !== version && paragraph(`This is of version ${answer.version}, and will follow.`, "quiet");
}
