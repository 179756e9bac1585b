// The figures that lead the page.

/** @type {Record<Load["kind"], string>} */
const LOAD_KINDS = { work_center: "Work centre", machine: "Machine", tool: "Tool", skill: "Skill" };

/**
 * @param {Figures} figures
 * @returns {string[][]}
 */
function scoresOf({ onTime, orders, secondsLate, setupSeconds }) {
  return [
    ["Orders on time", `${numberText(onTime)} of ${numberText(orders)}`],
    ["Hours late", hoursText(secondsLate)],
    ["Setup hours", hoursText(setupSeconds)],
  ];
}

/** @type {(facts: Parameters<typeof pairs>[0]) => HTMLElement[]} */
const stacked = (facts) => pairs(facts).map((pair) => element("div", {}, ...pair));

/**
 * They are always the live plan's. A trial has its own.
 * @param {Plan} plan
 * @param {Load | undefined} busiest
 */
function showHeader(plan, busiest) {
  put("figures", ...stacked([
    ...scoresOf(plan.figures),
    busiest && [`Busiest ${LOAD_KINDS[busiest.kind].toLowerCase()}`, `${busiest.id} ${percentText(busiest.utilisation)}`],
    plan.unplanned.length > 0 && ["Unplanned", numberText(plan.unplanned.length)],
    ["Now", plan.clock.text(plan.now)],
    plan.version > 0 && ["Version", plan.version],
  ]));
  byId("plant").textContent = plan.id;
  document.title = [plan.id, "Taktline"].filter(Boolean).join(" · ");
}
