"""Sees to it that no text from a file can make a database refuse the whole night."""

from dataclasses import replace

import numpy as np

from ...intake.reading import Columns, Problem
from ...store.text import LONGEST_NAME, storable
from .arrivals import Arrival

_NAMES = {"nozzle": "serial", "gas": "gas", "facility": "facility", "label": "run label"}


def make_storable(arrival: Arrival) -> list[Problem]:
    """Escape what cannot be stored, and take out the runs whose names are too long. Return the problems with those."""
    reading = arrival.reading
    for table in (reading.runs, reading.facts):
        for name, cells in table.items():
            is_text = cells.dtype == object and name != "mixture"
            if is_text and (joined := "".join(filter(None, set(cells.tolist())))) != storable(joined):
                table[name] = np.array([cell and storable(cell) for cell in cells], dtype=object)
    of_runs, of_facts = _too_long(reading.runs), _too_long(reading.facts)
    problems = [
        Problem(
            reading.path, f'The {noun} "{text[:30]}…" has over {LONGEST_NAME} characters. Its rows were not stored.'
        )
        for noun, text in dict.fromkeys([*of_runs.values(), *of_facts.values()])
    ]
    if of_facts:
        reading.facts = _without(reading.facts, np.isin(np.arange(len(reading.facts["nozzle"])), list(of_facts)))
    if of_runs:
        dropped, run = np.isin(np.arange(len(reading.runs["nozzle"])), list(of_runs)), reading.points["run"]
        reading.runs = _without(reading.runs, dropped)
        reading.points = _without(reading.points | {"run": run - np.cumsum(dropped)[run]}, dropped[run])
    if problems:
        reading.problems += problems
        arrival.state = replace(arrival.state, outcome="refused")
    return problems


def _too_long(table: Columns) -> dict[int, tuple[str, str]]:
    return {
        row: (noun, text)
        for name, noun in _NAMES.items()
        if name in table and max(map(len, set(table[name].tolist())), default=0) > LONGEST_NAME
        for row, text in enumerate(table[name])
        if len(text) > LONGEST_NAME
    }


def _without(table: Columns, dropped: np.typing.NDArray[np.bool_]) -> Columns:
    return {} if dropped.all() else {name: cells[~dropped] for name, cells in table.items()}
