"""Plants in the papers' shapes, of any size."""

import random

from testkit.shop_floor import at, downtime, minutes, order, problem, product

MAKESPAN = {"makespan": 1}


def _on(name, lengths, **fields):
    options = [{"workCenter": center, "unitDuration": minutes(length)} for center, length in lengths.items()]
    return {"id": name, "options": options} | fields


def _machines(counts, **fields):
    return {
        f"{center}-{n}": dict(fields.get(center, {})) for center, count in counts.items() for n in range(1, count + 1)
    }


def pans(stew, ticker, *, turn=2, screw=2, extrude=(6, 11), punch=(10, 7), setups=(3, 3), presses=(3, 1)):
    """Times are minutes, and pairs are for the compactors and the puncheons."""

    def pressing(name, lengths, **fields):
        return _on(name, dict(zip(("compactor", "puncheon"), lengths, strict=True)), family=name, **fields)

    parts = _on("turn", {"lathe": turn}, part="handle"), pressing("extrude", extrude, part="can")
    holes = pressing("punch", punch, part="punched", after=["extrude"])
    products = [
        product("stew", *parts, _on("screw", {"bench": screw}, after=["turn", "extrude"]), lotPolicy={"lotSize": 1}),
        product(
            "ticker", *parts, holes, _on("screw", {"bench": screw}, after=["turn", "punch"]), lotPolicy={"lotSize": 1}
        ),
    ]
    counts = {"compactor": presses[0], "puncheon": presses[1], "lathe": 2, "bench": 2}
    tables = {name: {"changeoverTable": name} for name in ("compactor", "puncheon")}
    return problem(
        products,
        [order(name, name, count) for name, count in (("stew", stew), ("ticker", ticker)) if count],
        machines=_machines(counts, **tables),
        changeoverTables=[{"id": name, "defaultDuration": minutes(s)} for name, s in zip(tables, setups, strict=True)],
        objective=MAKESPAN,
    )


def drawn_pans(seed, most=6):
    """With the paper's ranges of times."""
    draw = random.Random(seed).randint
    times = {
        "extrude": (draw(4, 8), draw(9, 13)),
        "punch": (draw(10, 15), draw(5, 7)),
        "setups": (draw(0, 5), draw(0, 5)),
    }
    return pans(
        draw(0, most), draw(1, most), turn=draw(2, 6), screw=draw(2, 4), presses=(draw(1, 3), draw(1, 2)), **times
    )


def drawn_line(seed, machines=4, stages=2, tasks=6, products=3, is_fixed=False, buffer=4, downtimes=True):
    """Each task has a home stage, in the order of the flow, and may run in a neighbouring one too."""
    rng, names = random.Random(seed), [f"v{n}" for n in range(1, stages + 1)]
    homes, spaces = [task * stages // tasks for task in range(tasks)], [rng.randint(1, 2) for _ in range(tasks)]
    ways = [
        [name for n, name in enumerate(names) if n == home or (abs(n - home) == 1 and rng.random() < 0.7)]
        for home in homes
    ]

    def route():
        chosen = sorted(rng.sample(range(tasks), rng.randint(3, min(tasks, 5))))
        return [
            _on(f"o{t}", dict.fromkeys(ways[t], rng.randint(1, 4)), feeder=f"o{t}", uninterruptible=True)
            for t in chosen
        ]

    floor = _machines({name: (machines + n) // stages for n, name in enumerate(names)})
    if downtimes:
        floor[rng.choice(list(floor))]["downtimes"] = [downtime(since := rng.randint(2, 8), since + 2)]
    room = [
        sum(space for space, home in zip(spaces, homes, strict=True) if home == n) + rng.randint(1, 3)
        for n in range(stages)
    ]
    return problem(
        [product(f"k{k}", *route()) for k in range(products)],
        [order(f"k{k}", f"k{k}") for k in range(products)],
        machines=floor,
        workCenters=[
            {"id": name, "feederSpace": space, "bufferCapacity": buffer}
            for name, space in zip(names, room, strict=True)
        ],
        feeders=[{"id": f"o{task}", "space": space, "count": int(is_fixed)} for task, space in enumerate(spaces)],
        lines=[{"id": "line", "stages": names}],
        transports=[
            {"fromWorkCenter": names[a], "toWorkCenter": names[b], "duration": minutes(b - a)}
            for b in range(stages)
            for a in range(b)
        ],
        objective=MAKESPAN,
    )


def mill(*orders):
    """Orders are (cloth, pieces, due minute). A piece takes 10 min, a new warp 30, and only one loom is wide."""
    looms = {"satin": {"narrow": 10, "wide": 10}, "twill": {"narrow": 10, "wide": 10}, "sheeting": {"wide": 10}}
    warps = {"changeoverTable": "warps"}
    return problem(
        [product(name, _on("weave", own), lotPolicy={"lotSize": 2}) for name, own in looms.items()],
        [order(f"{cloth}-{n}", cloth, pieces, dueTime=at(due)) for n, (cloth, pieces, due) in enumerate(orders)],
        machines=_machines({"narrow": 1, "wide": 1}, narrow=warps, wide=warps),
        changeoverTables=[{"id": "warps", "initialDuration": minutes(30), "defaultDuration": minutes(30)}],
        objective={"processingTime": 1, "setupTime": 1, "unitTardiness": 0.1},
    )
