"""One round after another, with what they have to tell. Every batch of events gets to its round through here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from taktline.bounds import state_bound
from taktline.checker import score
from taktline.model.downtimes import next_lapse
from taktline.model.events import tick
from taktline.replan.local.local_round import LocalRound, local_round
from taktline.replan.rounds import Answer, Round, repaired
from taktline.replan.state import State
from taktline.v1 import Event, FrozenChange, Notice


@dataclass(frozen=True)
class RoundSeries:
    """Each step gives another series, so a batch that is refused leaves no trace.

    The last round stays open until the next is taken, as the checker may yet replace its result.
    """

    closed_state: State
    open_round: Round | LocalRound | None = None
    closed_rounds: int = 0
    frozen_changes: tuple[FrozenChange, ...] = ()
    notices: tuple[Notice, ...] = ()
    refused: tuple[str, ...] = ()
    """What the checker found wrong with each repair that a simpler one replaced."""
    patched_rows: frozenset[int] = frozenset()
    """Those that the closed local rounds have changed."""

    @property
    def state(self) -> State:
        """Not to be shown to anyone before it is `checked`."""
        return self.open_round.after if self.open_round else self.closed_state

    def taken(self, batch: dict[int, Event], now: int, answer: Answer = repaired) -> "RoundSeries":
        """For valid events of one second, by their index among all. Raises UnschedulableError.

        If an estimate of a stop runs out before them, a tick comes first, which extends all such stops until now.
        Otherwise work would be taken as done on a machine that was still down.
        """
        series = self.closed()
        state, (index, event) = series.state, next(iter(batch.items()))
        if (lapse := next_lapse(state.base.problem.plant, state.now, now)) is not None:
            series = series.followed_by(repaired(state, {index: tick(lapse, event.id)}, lapse, down_until=now)).closed()
        return series.followed_by(answer(series.state, batch, now))

    def taken_locally(self, batch: dict[int, Event], now: int) -> "RoundSeries | None":
        """As `taken`, at next to no cost. None unless the events move nothing but what they report."""
        series = self.closed()
        this = local_round(series.state, batch, now)
        return replace(series, open_round=this) if this else None

    def followed_by(self, this: Round) -> "RoundSeries":
        """For a round that begins at this series' state."""
        return replace(self.closed(), open_round=this)

    def noting(self, notices: Iterable[Notice]) -> "RoundSeries":
        """They come before those of the open round."""
        return replace(self, notices=(*self.notices, *notices))

    def checked(self) -> "RoundSeries":
        """With its open round accepted by the checker. A whole round takes the place of a local one that is not."""
        series, this = self, self.open_round
        if isinstance(this, LocalRound):
            if (fault := this.fault()) is None:
                return self
            this = repaired(this.before, dict(enumerate(this.events)), this.after.now or 0)
            series = replace(self, open_round=this, refused=(*self.refused, fault))
        if this:
            this.check()
        return series

    def closed(self) -> "RoundSeries":
        if not (this := self.open_round):
            return self
        series = replace(self, closed_state=this.after, open_round=None, closed_rounds=self.closed_rounds + 1)
        if isinstance(this, LocalRound):
            return replace(series, patched_rows=self.patched_rows.union(this.rows))
        return replace(
            series,
            frozen_changes=(*self.frozen_changes, *this.frozen_changes()),
            notices=(*self.notices, *this.past.facts.notices),
            refused=(*self.refused, *this.refused),
        )


def score_against(after: State, before: State) -> None:
    """A round counts what has moved since the round before. After several, it is to count from the first state."""
    after.accept(score(after.problem, after.listing, before.listing, after.read_cache))
    if after.heading.HasField("bound"):
        state_bound(after.schedule, after.schedule.bound.objective)
