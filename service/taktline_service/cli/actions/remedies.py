"""The text and the files of `taktline remedies`."""

import json
from collections.abc import Iterator
from pathlib import Path

from google.protobuf.json_format import MessageToDict

from taktline import Fault, InputError, v1
from taktline.formats import write_bytes
from taktline_service import summary
from taktline_service.summary import Row, length

_DELAYS_SHOWN = 5


def make_folder(folder: str) -> None:
    try:
        Path(folder).mkdir(exist_ok=True)
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError([Fault(folder, f"can't be written: {cause}")]) from None


def write_remedies(advice: v1.Advice, folder: str) -> list[Path]:
    files = [Path(folder, f"remedy-{number}.jsonl") for number in range(1, len(advice.remedies) + 1)]
    for remedy, file in zip(advice.remedies, files, strict=True):
        lines = (json.dumps(MessageToDict(event), ensure_ascii=False) + "\n" for event in remedy.events)
        write_bytes("".join(lines).encode(), file)
    return files


def remedy_rows(response: v1.ListRemediesResponse, files: list[Path]) -> Iterator[Row]:
    advice = response.advice
    for i, remedy in enumerate(advice.remedies):
        end, planned = remedy.end_time.seconds, advice.delivery
        late = end - planned.due_time.seconds
        verdict = f"still {length(late)} late" if late > 0 else "on time"
        gain = f"{length(planned.end_time.seconds - end)} sooner, {verdict}"
        yield f"{i + 1}.", remedy.text
        yield "", f"It then ends {summary.instant(response.time_zone, end)}: {gain}."
        yield from (("", text) for text in _costs(remedy))
        if files:
            yield "", f"The events are in {files[i]}."
    for i, text in enumerate(advice.tried_in_vain):
        yield "" if i else "No gain", text


def _costs(remedy: v1.Remedy) -> list[str]:
    """Those that are then late come first."""
    delays = remedy.delays
    if not delays:
        return ["No other order ends later."]
    if len(delays) == 1:
        return [f"{summary.of_delivery(delays[0].delivery)} then ends {price(delays[0])}."]
    late = [delay for delay in delays if _lateness(delay) > 0]
    shown = [*late, *(delay for delay in delays if _lateness(delay) <= 0)][:_DELAYS_SHOWN]
    texts = [f"{len(delays):,} orders end later, {len(late) or 'none'} of them after their due time:"]
    texts += [f"  {summary.of_delivery(delay.delivery)}: {price(delay)}" for delay in shown]
    if len(delays) > len(shown):
        texts.append(f"  and {len(delays) - len(shown):,} more")
    return texts


def _lateness(delay: v1.Delay) -> int:
    delivery = delay.delivery
    return delivery.end_time.seconds - delivery.due_time.seconds if delivery.HasField("due_time") else 0


def price(delay: v1.Delay) -> str:
    text, late = f"{length(delay.duration.seconds)} later", _lateness(delay)
    return f"{text}, {length(late)} late" if late > 0 else text
