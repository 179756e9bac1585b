"""Small problems with a known answer: the best objective, or the name that a refusal must give."""

from pathlib import Path

RULES = Path(__file__).parent / "cases" / "rules"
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

REFUSALS = {
    "lot-above-max-run": "PO-4711",
    "misspelt-field": "wieght",
    "negative-duration": "deburr",
    "never-fits": "anneal",
    "route-cycle": "bracket",
    "unknown-calendar": "kiln-hours",
    "unknown-machine": "laser-9",
    "unknown-time-zone": "Europe/Atlantis",
    "zero-quantity": "PO-4711",
}
