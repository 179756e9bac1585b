// The page's side of the service: it asks for newer versions, and sends what a planner tries.

const POLL_MILLISECONDS = 700;

class Refusal extends Error {
  constructor(status, text) {
    super(text.trim());
    this.status = status;
  }
}

class Service {
  constructor() {
    this.plant = new URLSearchParams(location.search).get("plant");
    this.version = 0;
  }

  async ask(path, body) {
    const token = sessionStorage.getItem("token");
    const headers = { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) };
    const response = await fetch(`board/${path}`, { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body), signal: AbortSignal.timeout(60000) });
    if (!response.ok) throw new Refusal(response.status, await response.text());
    return response.status === 204 ? null : response.json();
  }

  send(event, expectedVersion, dryRun) {
    return this.ask("events", { plantId: this.plant, events: [event], expectedVersion, dryRun });
  }

  async refresh() {
    const news = await this.ask(`picture?${new URLSearchParams({ plant: this.plant, after: this.isSure ? this.version : 0 })}`);
    if (news && (news.version > this.version || !this.isSure)) this.onVersion((this.version = news.version, news));
    this.isSure = true;
  }

  async follow(onVersion) {
    this.onVersion = onVersion;
    for (;;) {
      try {
        if (!this.version) await this.choosePlant();
        await this.refresh();
        this.say("Live");
      } catch (error) {
        this.isSure = false;  // the service may come back with another store
        this.say(error instanceof Refusal ? error.message : "Not connected. Trying again");
        if (error.status === 401 || error.status === 403) await this.askForToken();
      }
      do await new Promise((wake) => setTimeout(wake, POLL_MILLISECONDS)); while (document.hidden);
    }
  }

  say(text) {
    if (byId("status").textContent !== text) byId("status").textContent = text;
  }

  async choosePlant() {
    const names = await this.ask("plants"), list = byId("plants");
    if (!(this.plant ??= names[0] ?? null)) throw new Refusal(404, "No plant is live yet");
    offer(list, names, this.plant);
    [list.hidden, byId("plant").hidden] = [names.length < 2, names.length >= 2];
    list.onchange = () => { location.search = new URLSearchParams({ plant: list.value }); };
  }

  askForToken() {
    const login = byId("login");
    [login.hidden, byId("board").hidden, this.version] = [false, true, 0];
    login.elements.token.focus();
    return new Promise((done) => {
      login.onsubmit = (submit) => {
        submit.preventDefault();
        sessionStorage.setItem("token", login.elements.token.value.replace(/[^!-~]/g, ""));
        login.reset();
        login.hidden = true;
        done();
      };
    });
  }
}
