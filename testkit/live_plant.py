"""A plant as the service keeps it, and a workshop in which each unit takes a minute at each step."""

import taktline
from taktline.model.events import batches
from taktline.stream import KEEP_FINISHED, Stream, Watermarks, restored
from testkit.planning import brief, minute
from testkit.shop_floor import order, problem, product


class LivePlant:
    """Each batch finds the plant read back from its stored form, and must get past the checker at once."""

    def __init__(self, plant, plan=None, keep=KEEP_FINISHED):
        self.problem, self.schedule = plant, plan or taktline.solve(plant, brief(300))
        self.watermarks, self.keep, self.notices, self.updates = Watermarks(), keep, [], []

    def take(self, *events):
        self.notices = []
        for _, indexes in batches(None, events):
            state = restored(self.problem, self.schedule, self.watermarks)
            stream = Stream(state, Watermarks.read(self.watermarks.written()), self.keep)
            outcome = stream.taken({i: events[i] for i in indexes}).outcome()
            assert outcome.refused_repairs == ()
            assert taktline.patch(state.schedule, outcome.update.changes) == outcome.state.schedule
            self.problem, self.schedule, self.watermarks = (
                outcome.state.problem,
                outcome.state.schedule,
                outcome.watermarks,
            )
            self.notices += [notice.text for notice in outcome.update.notices]
            self.updates.append(outcome.update)
        return self

    def operation(self, order, step, lot=1):
        (found,) = (op for op in self.schedule.operations if (op.order, op.lot, op.step) == (order, lot, step))
        return found

    def place(self, order, step, lot=1):
        op = self.operation(order, step, lot)
        return op.machine, minute(op.start_time), minute(op.end_time)

    def lots(self, order, step):
        """The quantity of a step in each lot."""
        return {op.lot: op.quantity for op in self.schedule.operations if (op.order, op.step) == (order, step)}

    def steps(self, order, lot=1):
        return [op.step for op in self.schedule.operations if (op.order, op.lot) == (order, lot)]

    def order(self, name):
        return next(each for each in self.problem.orders if each.id == name)


def by_the_minute(name, machines, **fields):
    return {
        "id": name,
        "options": [{"machine": machine, "unitDuration": "60s"} for machine in machines.split()],
    } | fields


CUT, DRILL = by_the_minute("cut", "saw-1"), by_the_minute("drill", "drill-1")


def workshop(*orders, steps=(CUT, DRILL), lots=None, policy=None, **fields):
    """With no orders, it has A for 100 bars. It reports progress unless the policy says otherwise."""
    bar = product("bar", *steps, lotPolicy=lots or {})
    listed = list(orders) or [order("A", "bar", 100)]
    return problem([bar], listed, policy={"reportsProgress": True} | (policy or {}), **fields)
