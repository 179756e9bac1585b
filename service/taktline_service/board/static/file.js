// The answers of a board that is one file, which brings them along.

/** @implements {Source} */
class FileSource {
  /**
   * @param {FileContents} contents
   */
  constructor(contents) {
    this.contents = contents;
    this.orders = new Map(contents.orders);
  }

  /** @type {Source["ask"]} */
  async ask(question, id = "") {
    const { loads, shortages, machineLists, workerLists, picture } = this.contents;
    const inCenter = new Set(picture.plant.machines?.filter(({ center }) => center === id).map((machine) => machine.id));
    /** @type {Answers} */
    const answers = {
      order: this.orders.get(id) ?? null,
      loads,
      shortages,
      machine: machineLists.filter((list) => list.id === id || !id),
      center: machineLists.filter((list) => inCenter.has(list.id)),
      worker: workerLists.filter((list) => list.id === id),
      remedies: { text: "", remedies: [], inVain: [] },
      news: [],
      history: [],
    };
    return answers[question];
  }
}
