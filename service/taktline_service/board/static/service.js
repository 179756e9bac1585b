// Calls to the service that served the page.

const CALL_MILLISECONDS = 120_000;
const SILENCE_MILLISECONDS = 12_000;
const FIRST_MESSAGE_MILLISECONDS = 60_000;

/** The service has answered, and said no. Any other error may have come before or after it acted. */
class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} text
   */
  constructor(status, text) {
    super(text.trim());
    this.status = status;
  }
}

/** @type {(error: unknown) => number} */
const statusOf = (error) => (error instanceof Refusal ? error.status : 0);

/** @param {unknown} error */
function troubleText(error) {
  if (statusOf(error) === 401) return "You have been signed out. Sign in, and try again.";
  return error instanceof Refusal && error.status < 500 ? error.message : "The service can't be reached. Try again in a moment.";
}

/** @implements {Source} */
class Service {
  constructor() {
    this.plant = new URLSearchParams(location.search).get("plant") ?? "";
    /** Ends the stream of changes, so that it begins anew. */
    this.stream = new AbortController();
  }

  /**
   * @param {string} path
   * @param {Record<string, string>} query
   * @param {RequestInit} options
   */
  async fetch(path, query, options) {
    const token = sessionStorage.getItem("token");
    const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(`board/${path}?${new URLSearchParams({ plant: this.plant, ...query })}`, { headers, ...options });
    if (!response.ok) throw new Refusal(response.status, await response.text());
    return response;
  }

  /**
   * @param {string} path
   * @param {Record<string, string>} query
   * @param {object} [body]
   */
  async call(path, query, body, milliseconds = CALL_MILLISECONDS) {
    const sending = body && { method: "POST", body: JSON.stringify(body) };
    return (await this.fetch(path, query, { ...sending, signal: AbortSignal.timeout(milliseconds) })).json();
  }

  /** @returns {Promise<string[]>} */
  plants() {
    return this.call("plants", {}, undefined, SILENCE_MILLISECONDS);
  }

  /** @type {Source["ask"]} */
  ask(question, id = "", number = 0) {
    return this.call("answer", { question, id, number: String(number) });
  }

  /**
   * With the seal of its effect, the trial is applied.
   * @param {string} id
   * @param {Change[]} changes
   * @param {object} [seal]
   * @returns {Promise<TrialAnswer>}
   */
  trial(id, changes, seal) {
    return this.call("trial", {}, { id, changes, seal }, seal ? CALL_MILLISECONDS / 4 : CALL_MILLISECONDS);
  }

  /**
   * @param {number} seconds
   * @returns {Promise<{version: number, isChanged: boolean}>}
   */
  improve(seconds) {
    return this.call("events", {}, { plantId: this.plant, timeLimit: `${seconds}s` }, CALL_MILLISECONDS + 1000 * seconds);
  }

  /**
   * Ends when the service does, and throws if it falls silent.
   * @param {number} after The version that the page has, or 0.
   * @returns {AsyncGenerator<PlanMessage | SessionMessage>}
   */
  async *changes(after) {
    const stream = (this.stream = new AbortController());
    let watchdog = setTimeout(() => stream.abort(), FIRST_MESSAGE_MILLISECONDS);
    try {
      const response = await this.fetch("changes", { after: String(after) }, { signal: stream.signal });
      const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
      let begun = "";
      for (let part = await reader?.read(); part?.value !== undefined; part = await reader?.read()) {
        clearTimeout(watchdog);
        const lines = part.value.split("\n");
        lines[0] = begun + lines[0];
        begun = lines.pop() ?? "";
        for (const line of lines) yield JSON.parse(line);
        watchdog = setTimeout(() => stream.abort(), SILENCE_MILLISECONDS);
      }
    } finally {
      clearTimeout(watchdog);
      stream.abort();
    }
  }
}
