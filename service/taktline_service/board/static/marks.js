// Which operations have moved or are disturbed. The marks add up over versions, until they are cleared.

class Marks {
  constructor() {
    /** Where each was before its first move. A new one was nowhere. @type {Map<string, Operation | undefined>} */
    this.moved = new Map();
    /** What the shop floor must do differently. @type {Map<string, string>} */
    this.disturbed = new Map();
  }

  /**
   * @param {Plan} plan
   * @param {Omit<PlanUpdate, "news">} update One of those that made the plan.
   */
  add(plan, { replaced, disturbances }) {
    for (const [key, before] of replaced) {
      const op = plan.operations.get(key);
      const was = this.moved.has(key) ? this.moved.get(key) : before;
      const isBack = op && was && was.start === op.start && was.end === op.end && was.machine === op.machine;
      if (op && !isBack) this.moved.set(key, was);
      else this.moved.delete(key);
    }
    for (const [name, instruction] of disturbances) this.disturbed.set(operationKey(...name), instruction);
  }

  /**
   * For a page that has missed the versions in between.
   * @param {Plan} before
   * @param {Plan} plan
   */
  addDifferences(before, plan) {
    const replaced = new Map([...plan.operations.keys()].map((key) => [key, before.operations.get(key)]));
    this.add(plan, { replaced, disturbances: [] });
  }
}
