"""The regulations that the final slots still need, with the delay that is charged to each."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from optim.arrays import NONE, Ints
from optim.casa.allocation import Allocation
from optim.core.choices import Picks
from optim.plan import Columns
from optim.problem import Kind


@dataclass
class _Regulation:
    queue: int
    kind: int
    resource: int
    start: int
    end: int
    rate_per_hour: float
    id: str = ""
    charged: list[int] = field(default_factory=list)  # passages


def regulation_tables(allocation: Allocation, picks: Picks) -> tuple[Columns, Columns]:
    """The table `regulations`, and each flight's cause."""
    choices, queues = allocation.choices, allocation.queues
    problem, cancelled = choices.problem, choices.cancelled(picks)
    delay, passage = picks.slot - choices.on_time, allocation.most_penalising()
    moved = cancelled | (delay > 0)
    found = _regulations(allocation, passage[moved & (passage != NONE)], delay)

    causes = {
        "cause_kind": np.where(moved, np.array("rotation", object), np.array(None)),
        "cause_resource_id": np.full(problem.n_flights, None),
        "cause_time": np.where(moved, problem.flights.departure, np.nan),
        "regulation_id": np.full(problem.n_flights, None),
    }
    rows, numbers, used = [], Counter[str](), Counter[str]()
    for each in sorted(found, key=lambda each: (not each.id, each.start, each.queue)):
        name, flights = problem.resource_id(each.kind, each.resource), queues.flight[each.charged]
        numbers[name] += not each.id
        wanted = each.id or f"{name}-{numbers[name]}"
        used[wanted] += 1  # a user's id may cover several places
        label = wanted if used[wanted] == 1 else f"{wanted} ({used[wanted]})"
        for column, value in zip(
            causes.values(), ("regulation", name, queues.due[each.charged], label), strict=True
        ):
            column[flights] = value
        due = queues.due[queues.start[each.queue] : queues.start[each.queue + 1]]
        late_min = delay[flights] * problem.rules.step_min
        rows.append(
            {
                "regulation_id": label,
                "kind": Kind(each.kind).label,
                "resource_id": name,
                "start": each.start,
                "end": each.end,
                "rate_per_hour": round(each.rate_per_hour, 2),
                "given": bool(each.id),
                "flights": np.count_nonzero((each.start <= due) & (due < each.end)),
                "flights_delayed": np.count_nonzero(late_min),
                "flights_delayed_over_15_min": np.count_nonzero(late_min.round(6) > 15),
                "flights_cancelled": np.count_nonzero(cancelled[flights]),
                "delay_min": late_min.sum(),
            }
        )
    return {name: np.array([row[name] for row in rows]) for name in next(iter(rows), ())}, causes


def _regulations(allocation: Allocation, charged: Ints, delay: Ints) -> list[_Regulation]:
    """A raised one lasts until its last delayed flight is over, or the next one there begins.

    It is lifted wherever it has delayed no flight for an hour.
    """
    queues, rows, passages = allocation.queues, allocation.choices.rows, allocation.passages
    given = {queue: _Regulation(queue, *each[1:], each.id) for queue, each in queues.given.items()}
    raised: list[_Regulation] = []
    hour = round(60 / rows.problem.rules.step_min)
    passages = passages.copy()
    passages["start"] = np.maximum(passages["start"], queues.due - hour)
    order = np.lexsort((queues.due[charged], passages["start"][charged], queues.queue[charged]))
    last_due = 0
    for passage in charged[order].tolist():
        own, queue = passages[passage], int(queues.queue[passage])
        if queue in given:
            given[queue].charged.append(passage)
            continue
        last = raised[-1] if raised and raised[-1].queue == queue else None
        extends = last and own["start"] < last.end and own["rate"] >= last.rate_per_hour > 0
        closed = last and own["start"] < last.end and own["rate"] == last.rate_per_hour
        if not last or not (own["start"] <= last_due or extends or closed):
            if last:
                last.end = min(last.end, own["start"])
            meter, last_due = rows.meter(own["row"]), own["due"]
            place = int(rows.meters.kind[meter]), int(rows.meters.resource[meter])
            raised.append(last := _Regulation(queue, *place, own["start"], last_due, own["rate"]))
        last.charged.append(passage)
        last.end = max(last.end, own["due"] + delay[queues.flight[passage]] + 1)
        last_due = max(last_due, own["due"])
    return [*given.values(), *raised]
