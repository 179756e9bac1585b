"""The text of `taktline shortages`."""

from collections.abc import Iterator

from taktline import v1
from taktline.model.quantities import decimal_text
from taktline_service import summary
from taktline_service.summary import Row, instant, length


def shortage_title(effect: v1.ShortageEffect, zone: str) -> str:
    amount = f"{decimal_text(effect.shortage.quantity)} of {effect.shortage.material}"
    return f"{amount} is short, and is taken to come {instant(zone, effect.expected_time.seconds)}."


def shortage_rows(effect: v1.ShortageEffect, zone: str) -> Iterator[Row]:
    for order in effect.orders:
        delivery = order.delivery
        text = f"needs {decimal_text(order.quantity)}" if order.quantity else "needs it, through another order,"
        late = delivery.end_time.seconds - delivery.due_time.seconds
        if not delivery.HasField("due_time"):
            text = f"{text.removesuffix(',')}, and has no due time"
        elif order.too_late:
            text = f"{text.removesuffix(',')}, and would be late even if it came now"
        else:
            text += f" by {instant(zone, order.latest_time.seconds)}"
        if delivery.HasField("due_time"):
            text += f"; as planned it is {f'{length(late)} late' if late > 0 else 'on time'}"
        yield summary.of_delivery(delivery), text
