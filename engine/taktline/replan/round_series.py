"""One round after another, with what they have to tell. Every batch of events gets to its round through here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from taktline.bounds import state_bound
from taktline.checker import score
from taktline.model.events import tick
from taktline.model.stops import next_lapse
from taktline.replan.rounds import Answer, Round, repaired
from taktline.replan.state import State
from taktline.v1 import Event, FrozenChange, Notice


@dataclass(frozen=True)
class RoundSeries:
    """Each step gives another series, so a batch that is refused leaves no trace.

    The last round stays open until the next is taken, as the checker may yet replace its result.
    """

    closed_state: State
    open_round: Round | None = None
    closed_rounds: int = 0
    frozen_changes: tuple[FrozenChange, ...] = ()
    notices: tuple[Notice, ...] = ()
    refused: tuple[str, ...] = ()
    """What the checker found wrong with each repair that a simpler one replaced."""

    @property
    def state(self) -> State:
        """Not to be shown to anyone before `check`."""
        return self.open_round.after if self.open_round else self.closed_state

    def taken(self, batch: dict[int, Event], now: int, answer: Answer = repaired) -> "RoundSeries":
        """For valid events of one second, by their index among all. Raises UnschedulableError.

        A tick comes first at each estimate of a stop that runs out before them. Otherwise work would be taken as done
        on a machine that was still down.
        """
        series = self.closed()
        index, event = next(iter(batch.items()))
        while (lapse := next_lapse(series.state.problem.plant, series.state.now, now)) is not None:
            series = series.followed_by(repaired(series.state, {index: tick(lapse, event.id)}, lapse)).closed()
        return series.followed_by(answer(series.state, batch, now))

    def followed_by(self, this: Round) -> "RoundSeries":
        """For a round that begins at this series' state."""
        return replace(self.closed(), open_round=this)

    def noting(self, notices: Iterable[Notice]) -> "RoundSeries":
        """They come before those of the open round."""
        return replace(self, notices=(*self.notices, *notices))

    def check(self) -> None:
        """Puts the open round to the checker, which judges the whole schedule."""
        if self.open_round:
            self.open_round.check()

    def closed(self) -> "RoundSeries":
        if not (this := self.open_round):
            return self
        return RoundSeries(
            closed_state=this.after,
            closed_rounds=self.closed_rounds + 1,
            frozen_changes=(*self.frozen_changes, *this.frozen_changes()),
            notices=(*self.notices, *this.past.facts.notices),
            refused=(*self.refused, *this.refused),
        )


def score_against(after: State, before: State) -> None:
    """A round counts what has moved since the round before. After several, it is to count from the first state."""
    schedule = after.schedule
    schedule.metrics.CopyFrom(score(after.problem, schedule, before.schedule, after.read_cache))
    if schedule.HasField("bound"):
        state_bound(schedule, schedule.bound.objective)
