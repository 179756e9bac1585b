"""Answers the page's questions about a live plant."""

import asyncio
import json
from collections.abc import Callable, Mapping
from functools import partial
from weakref import WeakKeyDictionary

from taktline import Fault, InputError, answers
from taktline.formats import json_line
from taktline.replan.state import State
from taktline.stream import Stream
from taktline_service.board import questions
from taktline_service.board.forms import basis_of
from taktline_service.board.view_model import news_of
from taktline_service.board.work_rows import Json
from taktline_service.live import LivePlant, Searches
from taktline_service.live.intake import IntakeSettings
from taktline_service.screening import id_faults
from taktline_service.settings import Settings
from taktline_service.store import HistoryQuery, Live

_NEWS_READ = 40
_HISTORY_READ = 20
_HISTORY_BYTES = 4_000_000
_LONGEST_NUMBER = 18


class LiveQuestions:
    def __init__(self, searches: Searches, settings: Settings, warm: asyncio.Event) -> None:
        self._searches = searches
        self._settings = settings
        self._warm = warm
        self._loads = WeakKeyDictionary[State, list[Json]]()
        """Every page asks for those of each version."""

    async def answer(self, plant: LivePlant, query: Mapping[str, str]) -> object:
        question, name = query.get("question", "news"), query.get("id", "")
        if question == "news":
            return list(map(news_of, await plant.repository.updates_of_note(_NEWS_READ)))
        if question == "history":
            asked = HistoryQuery(plant.id, _HISTORY_READ, _HISTORY_BYTES, name)
            return (
                [] if id_faults("", name) else questions.history_answer((await plant.repository.history(asked)).entries)
            )
        number = whole_number(query.get("number", ""))
        ways: dict[str, Callable[[Live], object]] = {
            "order": lambda live: questions.order_answer(live.timelines, name, number),
            "loads": self._loads_of,
            "shortages": lambda live: questions.shortages_answer(live.timelines),
            "remedies": partial(self._remedies, name),
            **{kind: partial(_shift_lists, kind, name, number) for kind in questions.LIST_KINDS},
        }
        if question not in ways:
            raise InputError([Fault("question", "there is no such question")])
        if question == "remedies":
            await self._warm.wait()
        work = partial(ways[question], await plant.repository.latest())
        return await self._searches.read_only(work, can_wait=question == "loads")

    def _loads_of(self, live: Live) -> list[Json]:
        if live.state not in self._loads:
            self._loads[live.state] = questions.loads_answer(live.timelines)
        return self._loads[live.state]

    def _remedies(self, order: str, live: Live) -> Json:
        intake = IntakeSettings.of(self._settings)
        stream = Stream(live.state, live.watermarks, intake.keep_finished, intake.bounds)
        advice = answers.advice(stream, order, intake.clock, live.version)
        remedies = [
            {
                "text": remedy.text,
                "end": remedy.end_time.seconds,
                "delayed": len(remedy.delays),
                "events": [json.loads(json_line(event)) for event in remedy.events],
                "basis": basis_of(live.problem, remedy.events),
            }
            for remedy in advice.remedies
        ]
        return {"text": advice.text, "remedies": remedies, "inVain": list(advice.tried_in_vain)}


def _shift_lists(kind: str, name: str, start: int, live: Live) -> list[Json]:
    return questions.shift_answer(live.problem, live.schedule, live.machine_queues, kind, name, start)


def whole_number(text: str) -> int:
    """0 for anything else."""
    return int(text) if text.isascii() and text.isdigit() and len(text) <= _LONGEST_NUMBER else 0
