"""Run schedules on every draw, or many times by chance, keeping only what the results need."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from seroplan.core.arrays import Floats
from seroplan.simulation import kernel
from seroplan.simulation.arrays import Record
from seroplan.simulation.chance import events
from seroplan.simulation.engine import Engine, Start
from seroplan.simulation.schedule import Schedule
from seroplan.simulation.settings import Settings


@dataclass(eq=False)
class Runs:
    """One schedule's runs."""

    #: The best estimate's run, or the mean of the stochastic ones.
    record: Record
    #: (draw, year) by name. Draw 0 matches `record`.
    yearly: dict[str, Floats] = field(default_factory=dict)
    #: (run, 3), if stochastic.
    events: Floats | None = None


def run_all(
    engine: Engine, starts: Sequence[Start], schedules: Sequence[Schedule], settings: Settings
) -> list[Runs]:
    """`starts` has the best estimate first.

    A stochastic run has its own stream, which all schedules share.
    """
    streams = np.random.SeedSequence(settings.seed).spawn(settings.runs)
    tasks = [
        (number, which) for number in range(settings.runs or len(starts)) for which in range(len(schedules))
    ]

    def run(task: tuple[int, int]) -> tuple[dict[str, Floats], Record | None, tuple[float, ...]]:
        number, which = task
        if not streams:
            record = engine.run(starts[number], schedules[which], detail=number == 0)
            return _yearly(record, settings), record if number == 0 else None, ()
        start = starts[1 + number % (len(starts) - 1) if len(starts) > 1 else 0]
        record = engine.run(start, schedules[which], rng=np.random.default_rng(streams[number]), detail=True)
        return (
            _yearly(record, settings),
            record,
            events(record, bool(start.groups[kernel.LATENT : kernel.RECENT].any())),
        )

    totals: dict[int, Record] = {}
    rows: list[list[tuple[dict[str, Floats], tuple[float, ...]]]] = [[] for _ in schedules]
    # In batches and in order, so that memory stays level and the number of workers cannot change a sum.
    batch = 4 * settings.workers if streams else len(tasks)
    with ThreadPoolExecutor(settings.workers) as pool:
        for first in range(0, len(tasks), batch):
            some = tasks[first : first + batch]
            for (_, which), (yearly, record, happened) in zip(some, pool.map(run, some), strict=True):
                rows[which].append((yearly, happened))
                if record is not None and totals.setdefault(which, record) is not record:
                    for total, part in zip(totals[which], record, strict=True):
                        total += part
    results = []
    for which, own in enumerate(rows):
        yearly = {name: np.array([each[name] for each, _ in own]) for name in own[0][0]}
        if streams:
            yearly = {name: np.vstack([values.mean(axis=0), values]) for name, values in yearly.items()}
            results.append(
                Runs(
                    Record(*(each / settings.runs for each in totals[which])),
                    yearly,
                    np.array([each for _, each in own]),
                )
            )
        else:
            results.append(Runs(totals[which], yearly))
    return results


def _yearly(record: Record, settings: Settings) -> dict[str, Floats]:
    people = record.people[1:].sum(axis=2)
    return {
        "infections": record.infections.reshape(settings.years, -1).sum(axis=1),
        "immune_fraction": 1 - people[:, kernel.SUSCEPTIBLE] / people.sum(axis=1),
        **{
            name: burden.by_age(record.infections_by_age).sum(axis=1)
            for name, burden in settings.burdens.items()
        },
    }
