// Signing in and out, choosing a plant, and following it for as long as the page is open.

const RECONNECT_MILLISECONDS = 1000;
const PLANTS_MILLISECONDS = 3000;

/**
 * As a person would name the sender of a version.
 * @param {string} caller
 */
function callerText(caller) {
  if (caller === "taktline") return "Taktline";
  return caller.replaceAll(/^(token|jwt|certificate):/g, "").replaceAll(/(^|,)kafka:/g, "$1Kafka topic ");
}

class Session {
  /**
   * @param {Service} service
   * @param {Board} board
   */
  constructor(service, board) {
    this.service = service;
    this.board = board;
    /** Empty while nobody is signed in. */
    this.name = "";
    this.formerName = "";
    this.mayWrite = false;
    this.isSigningIn = false;
    this.hasSignedIn = false;
    /** Whether the service is known to have the versions that the page has. It may come back with another store. */
    this.isSure = false;
    byId("sign-out").onclick = () => this.signOut();
    selectById("plants").onchange = () => location.assign(`?${new URLSearchParams({ plant: selectById("plants").value })}`);
    // A browser has few connections to one host, and each tab would keep one.
    document.addEventListener("visibilitychange", () => document.hidden && service.stream.abort("hidden"));
  }

  async follow() {
    void this.keepListingPlants();
    for (;;) {
      while (document.hidden) await pause(RECONNECT_MILLISECONDS / 5);
      try {
        await this.followOnce();
      } catch (error) {
        if (error === "hidden" || this.service.stream.signal.reason === "hidden") continue;
        this.isSure = false;
        if ([401, 403].includes(statusOf(error))) {
          await this.signIn(statusOf(error));
          continue;
        }
        if (statusOf(error) === 404) this.showNoPlant();
        else this.say(error instanceof Refusal && error.status < 500 ? error.message : "Not connected. Trying again");
      }
      await pause(this.isSure ? RECONNECT_MILLISECONDS / 10 : RECONNECT_MILLISECONDS);
    }
  }

  showNoPlant() {
    this.board.clear();
    this.say(this.service.plant ? `There is no live plant "${this.service.plant}"` : "No plant is live yet");
  }

  async followOnce() {
    const { service, board } = this;
    service.stream = new AbortController();
    if (!this.isSure) await this.choosePlant();
    for await (const message of service.changes(this.isSure ? board.live?.version ?? 0 : 0)) {
      if ("session" in message) this.take(message.session);
      else board.take(message);
      this.isSure ||= !("session" in message);
      if (this.isSure) this.say("Live");
    }
  }

  /** The next user may not be allowed the last one's plant. */
  async choosePlant() {
    const names = await this.listPlants();
    const isTheirs = names.includes(this.service.plant) || (this.service.plant && !this.formerName);
    if (isTheirs) return;
    if (!names.length) throw new Refusal(404, "");
    if (this.service.plant) this.board.forgetPlant();
    this.service.plant = names[0];
    history.replaceState(null, "", `?${new URLSearchParams({ plant: names[0] })}${location.hash}`);
  }

  async listPlants() {
    const names = await this.service.plants();
    const { plant } = this.service;
    const listed = names.includes(plant) || !plant ? names : [plant, ...names];
    offer(selectById("plants"), listed.map((name) => [name, name]), plant);
    byId("plants").hidden = this.isSigningIn || listed.length < 2;
    byId("plant").hidden = listed.length >= 2;
    byId("sign-out").hidden = this.isSigningIn || !sessionStorage.getItem("token");
    return names;
  }

  async keepListingPlants() {
    for (;;) {
      await pause(PLANTS_MILLISECONDS);
      if (this.name && !document.hidden) await this.listPlants().catch(() => null); // the stream tells of any trouble
    }
  }

  /** @param {SessionMessage["session"]} session */
  take({ name, mayWrite }) {
    if (this.name === name && this.mayWrite === mayWrite) return;
    if (name !== this.formerName || !mayWrite) this.board.trials?.clear();
    this.name = this.formerName = name;
    this.mayWrite = mayWrite;
    byId("who").textContent = [name !== "anonymous" && callerText(name), !mayWrite && "read-only"].filter(Boolean).join(", ");
    this.board.render();
  }

  /** @param {string} text */
  say(text) {
    const status = byId("status");
    if (status.textContent !== text) status.textContent = text;
    status.className = text && text !== "Live" ? "trouble" : "";
  }

  signOut() {
    sessionStorage.removeItem("token");
    location.replace(location.pathname);
  }

  /**
   * Nothing of the plant stays in sight. A trial is kept for the same person.
   * @param {number} status Of the refusal.
   */
  async signIn(status) {
    const login = /** @type {HTMLFormElement} */ (byId("login"));
    const hadToken = Boolean(sessionStorage.getItem("token"));
    const refused = status === 403 ? "That token may not read this plant." : "That token is not valid.";
    byId("login-reason").textContent = this.name ? "Your sign-in has ended. Sign in again to go on." : hadToken ? refused : "";
    sessionStorage.removeItem("token");
    this.name = "";
    this.isSigningIn = true;
    this.say("");
    this.board.clear();
    byId("who").textContent = "";
    byId("plants").hidden = byId("sign-out").hidden = true;
    login.hidden = false;
    byId("token").focus();
    await new Promise((done) => {
      login.onsubmit = (submit) => done(submit.preventDefault());
    });
    sessionStorage.setItem("token", inputById("token").value.replace(/[^!-~]/g, ""));
    login.reset();
    login.hidden = true;
    this.hasSignedIn = true;
    this.isSigningIn = false;
  }
}
