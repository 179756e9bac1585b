// What has happened: each version with its cause, its sender and its effect, and a banner for those not yet dismissed.

const MOST_NEWS_KEPT = 100;
const MOST_NEWS_IN_THE_BANNER = 3;

/** @type {(news: News) => boolean} */
const isOfNote = (news) => Boolean(news.headline || news.disturbed || news.late.count || news.recovered.count);

/**
 * Such as "A, B and 4 more are".
 * @param {NamedOrders} named
 */
function ordersAre({ count, orders }) {
  const names = count > orders.length ? [...orders.slice(0, 3), `${numberText(count - 3)} more`] : orders;
  return `${new Intl.ListFormat("en-GB").format(names)} ${count === 1 ? "is" : "are"}`;
}

/** @param {News} news */
function effectText({ late, recovered, disturbed, changed }) {
  const effects = [
    late.count && `${ordersAre(late)} now late`,
    recovered.count && `${ordersAre(recovered)} on time again`,
    disturbed && `${counted(disturbed, "operation")} disturbed`,
  ].filter(Boolean);
  return effects.join("; ") || (changed ? `${counted(changed, "operation")} changed, and no order became late` : "nothing moved");
}

/** @type {(news: News) => Content[]} */
const newsLine = (news) => [element("strong", {}, `${news.headline ?? "Events"}:`), ` ${effectText(news)}.`];

class Feed {
  /** @param {Board} board */
  constructor(board) {
    this.board = board;
    /** Of note, oldest first. @type {News[]} */
    this.entries = [];
    /** The plan's version and figures when the banner was last dismissed. @type {Pick<Plan, "version" | "figures" | "shortMaterials"> | null} */
    this.seen = null;
    byId("dismiss").onclick = () => board.dismiss();
  }

  /** @param {News[]} more */
  add(more) {
    const byVersion = new Map([...this.entries, ...more.filter(isOfNote)].map((news) => [news.version, news]));
    this.entries = [...byVersion.values()].sort((a, b) => a.version - b.version).slice(-MOST_NEWS_KEPT);
  }

  /** @param {Plan} live */
  markSeen({ version, figures, shortMaterials }) {
    this.seen = { version, figures, shortMaterials };
  }

  /** @param {Plan} live */
  render(live) {
    const entries = this.entries.filter((news) => news.version <= live.version);
    this.renderBanner(live, entries.filter((news) => news.version > (this.seen?.version ?? live.version)));
    const items = entries.flatMap((news, n) => [this.item(live, news), routineItem(news.version + 1, (entries[n + 1]?.version ?? live.version + 1) - 1)]);
    byId("feed").hidden = !entries.length;
    put("feed", element("h2", {}, "What happened"), element("ul", {}, ...items.reverse()));
  }

  /**
   * A search's version leaves the event's before it in sight.
   * @type {(live: Plan, unseen: News[]) => void}
   */
  renderBanner(live, unseen) {
    byId("news").hidden = !unseen.length;
    if (!unseen.length || !this.seen) return;
    const shown = unseen.filter((news, n) => !news.isSearch || n === unseen.length - 1).slice(-MOST_NEWS_IN_THE_BANNER);
    const { figures, shortMaterials } = this.seen;
    const short = live.shortMaterials.filter((material) => !shortMaterials.includes(material));
    const more = unseen.length > shown.length ? `, with ${numberText(unseen.length - shown.length)} more in the feed` : "";
    const late = `late orders ${numberText(figures.late)} → ${numberText(live.figures.late)}`;
    const hours = `hours late ${hoursText(figures.secondsLate)} → ${hoursText(live.figures.secondsLate)}`;
    put(
      "news-text",
      ...shown.map((news) => element("p", {}, element("span", { className: "quiet" }, `Version ${news.version} · `), ...newsLine(news))),
      paragraph(`Since version ${this.seen.version}${more}: ${late}, ${hours}.${short.length ? ` Now short: ${short.join(", ")}.` : ""}`, "quiet"),
    );
  }

  /** @type {(live: Plan, news: News) => HTMLElement} */
  item(live, news) {
    const origin = [`Version ${news.version}`, news.time !== null && live.clock.text(news.time), news.sender && news.sender !== "anonymous" && `from ${callerText(news.sender)}`];
    const notices = news.notices.map((notice) => paragraph(`Note: ${notice}`, "quiet"));
    return element("li", {}, element("p", {}, ...newsLine(news)), ...notices, paragraph(origin.filter(Boolean).join(" · "), "quiet"));
  }
}

/** @type {(first: number, last: number) => Content} */
function routineItem(first, last) {
  const versions = first === last ? `Version ${first}` : `Versions ${first} to ${last}`;
  return first <= last && element("li", {}, paragraph(`${versions} · routine reports and passing time, with no order made late`, "quiet"));
}
