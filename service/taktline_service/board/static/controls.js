// Small parts that several panels use. Users' text only ever becomes text nodes.

/** @type {(id: string) => HTMLInputElement} */
const inputById = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @type {(id: string) => HTMLSelectElement} */
const selectById = (id) => /** @type {HTMLSelectElement} */ (byId(id));

/** @type {(text: Content, className?: string) => HTMLElement} */
const paragraph = (text, className = "") => element("p", { className }, text);

/** @type {(text: string, onclick: () => void, more?: Partial<HTMLButtonElement>) => HTMLButtonElement} */
const button = (text, onclick, more) => element("button", { type: "button", onclick, ...more }, text);

/** @type {(text: string, onclick: () => void) => HTMLButtonElement} */
const link = (text, onclick) => button(text, onclick, { className: "link" });

/** @type {(...children: Content[]) => HTMLElement} */
const buttonRow = (...children) => element("div", { className: "buttons" }, ...children);

/** @type {(content: Content) => HTMLElement} */
const tightCell = (content) => element("td", { className: "tight" }, content);

/** @type {(...cells: Content[]) => HTMLTableRowElement} */
const tableRow = (...cells) => element("tr", {}, ...cells.map((cell) => (cell instanceof HTMLTableCellElement ? cell : element("td", {}, cell))));

/**
 * @param {(string | HTMLElement)[]} headings
 * @param {HTMLElement[]} rows
 */
function table(headings, rows) {
  const head = headings.map((heading) => (typeof heading === "string" ? element("th", { scope: "col" }, heading) : heading));
  return element("table", {}, element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...rows));
}

/** @type {(count: number) => Content} */
const unlisted = (count) => count > 0 && paragraph(`and ${numberText(count)} more`, "quiet");

/** @type {(seconds: number) => string} */
const hoursText = (seconds) => (seconds / HOUR).toLocaleString("en", { maximumFractionDigits: seconds < 1000 * HOUR ? 1 : 0 });

/** @type {(share: number) => string} */
const percentText = (share) => `${Math.round(100 * share)}%`;

/** @typedef {[value: string, text: string, group?: string]} Choice */

/**
 * Keeps the choice, and leaves a list that is the same alone, as it may be open.
 * @param {HTMLSelectElement} select
 * @param {Choice[]} offered
 * @param {string | null} chosen
 */
function offer(select, offered, chosen = select.options.length ? select.value : null) {
  const key = JSON.stringify(offered);
  if (select.dataset.offered !== key) {
    select.dataset.offered = key;
    /** @type {Map<string, HTMLElement[]>} */
    const groups = new Map();
    for (const [value, text, group = ""] of offered) addToGroup(groups, group, element("option", { value }, text));
    select.replaceChildren(...[...groups].flatMap(([label, options]) => (label ? [element("optgroup", { label }, ...options)] : options)));
  }
  if (chosen !== null && !select.multiple && offered.some(([value]) => value === chosen)) select.value = chosen;
}

/** @type {(milliseconds: number) => Promise<void>} */
const pause = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));
