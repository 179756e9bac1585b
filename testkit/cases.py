"""Small problems with a known answer: the best objective, or the name that a refusal must give."""

from pathlib import Path

RULES = Path(__file__).parent / "cases" / "rules"
EVERYDAY = Path(__file__).parent / "cases" / "everyday"
INVALID = Path(__file__).parent / "cases" / "invalid"

OPTIMA = {
    "blocking": 6000,  # the oven starts at minute 20 and is never idle, as a panel waits on the washer
    "break-and-uninterruptible": 107400,  # the finish has to wait for Tuesday's long window
    "carousel": 5700,  # 60 min for the tank, and 35 in which mould changes stop the wheel
    "changeover-rules": 2220,  # 2 min for the first colour, then 10, 20 and 5
    "die-moves": 6300,  # 80 min of pressing, two mounts of 10 and an unmount of 5
    "feeder-count-1": 4500,  # one feeder a stage, so the boards queue: 30 + 30 + 15 min
    "feeder-count-2": 2400,  # each stage gets both feeders and makes one board
    "feeder-space": 3600,  # the two narrow feeders save more than the wide one
    "fork-and-early-changeover": 4800,  # cut 10, mill 60, join 10, with the changeover done ahead
    "idle-for-urgent": 7800,  # the machine stands idle until the heavy order is released
    "lot-count": 18480,  # lots of 5 go before lots of 3
    "lot-streaming": 4800,  # three lots of 4 feed the drill from minute 20
    "max-run": 2400,  # 5 min to set up, 20 of work, one renewal of 15
    "midnight-and-autumn-clock-change": 61200,  # the extra hour makes the first window just long enough
    "nights-and-holidays": 324000,  # two nights off push the last two hours to Thursday
    "no-wait": -900,  # the second heating is held back so that it meets a free forge
    "one-operator": 4,  # two light orders are late in place of the heavy one
    "shared-part": 3600,  # the long finish takes the first body, whoever made it
    "speed-and-options": 488,  # two orders in turn on the fastest lathe
    "spring-clock-change": 84600,  # the short night leaves half an hour for the next one
    "transport-and-min-wait": 3900,  # the near mill wins though it is slower
    "two-forms": 4200,  # one of the two forms makes two lots after its mount
}

EVERYDAY_OPTIMA = {
    "after-and-own-steps": 3000,  # 40 min on the first order's own route, then 10 for its follower
    "attribute-changeovers": 1800,  # going to blue before white saves 20 min
    "hand-over": 14400,  # no minute is lost, as the late shift takes a job over
    "late-receipt-by-the-metre": 5400,  # the two short orders use up the stock, and the long one follows the delivery
    "load-worth-waiting-for": 5100,  # the odd order bakes alone until minute 25, then two share an hour
    "one-setter": 4200,  # the long job is set up first
    "overlap-faster-next": 4140,  # the washer ends 9 min after the lathe
    "overlap-slower-next": 3900,  # the drill starts at minute 15, and runs through
    "plater-over-a-weekend": 295200,  # both orders are at the plater together, until Monday afternoon
    "quicker-worker": 5400,  # the quick worker makes three and the slow one the fourth
    "saturday-overtime": 104400,  # Friday's 8 hours, and 3 on a Saturday that is a holiday
    "shortage": 18000,  # the light order waits for the missing sheets
    "sub-assembly": 4800,  # the bench starts on the first lot of hinges, at minute 20
    "tool-outage": 4200,  # the shortest order waits until the tool is back
    "two-welders-and-an-absence": 5400,  # 40 min for the frame, and 50 for the absence and the brackets
}

REFUSALS = {
    "lot-above-every-capacity": "PO-4711",
    "lot-above-max-run": "PO-4711",
    "misspelt-field": "wieght",
    "negative-duration": "deburr",
    "never-fits": "anneal",
    "order-circle": "PO-4711",
    "route-cycle": "bracket",
    "unknown-calendar": "kiln-hours",
    "unknown-machine": "laser-9",
    "unknown-skill": "brazing",
    "unknown-time-zone": "Europe/Atlantis",
    "zero-quantity": "PO-4711",
}
