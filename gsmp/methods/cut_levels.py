"""How often cut forcing takes a sample from the plain path, by the state that the path is in.

A level is a number of failed units, or a *watched* state: a rare one that raises the risk of a cut
from outside it. The path spends almost no time there, but enters it at every such failure. So a
watched state keeps a share of the samples, whether or not the pilots see that it matters.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from distributions.jit import Table
from gsmp.kernel.cut_layout import COUNTED_LEVELS
from gsmp.model.conditions import Failed
from gsmp.runners.question import Question
from gsmp.tables.odds import share_holding, spell_holding
from importance.choices import gains

_WATCHED_SHARE = 0.2  # of the samples, for all watched states together
_MOST_SAMPLES_A_VISIT = 100  # times those for each event, since one visit says only so much


class Levels:
    def __init__(
        self, question: Question, watched: Sequence[Failed], usually_failed: float
    ) -> None:
        kinds, tables = question.kinds, question.tables
        first_units = dict(zip(kinds, tables.constants["kinds"]["first_unit"], strict=True))
        self._watched = np.zeros(tables.unit_count if watched else 0, np.int64)
        floors = [0.1] * COUNTED_LEVELS
        for state in watched:
            self._watched[first_units[state.name] + state.count - 1] = len(floors)
            spell = min(spell_holding(state, kinds), question.horizon)
            events_a_visit = spell * (tables.scales.event_rate + 1 / question.horizon)
            wanted = _WATCHED_SHARE / len(watched) / share_holding(state, kinds)
            floors.append(max(min(wanted, _MOST_SAMPLES_A_VISIT / events_a_visit), 1))
        self._floors = np.array(floors)
        self._rates = np.maximum(self._floors, 1)
        self._width = 1 + int(3 * usually_failed / COUNTED_LEVELS)

    def __len__(self) -> int:
        return len(self._rates)

    def fields(self) -> dict[str, Any]:
        return {
            "level_rates": self._rates,
            "level_width": self._width,
            "watched_levels": self._watched,
        }

    def learn(self, tally: Table) -> None:
        counts = tally["count"]
        if not counts.any():
            return
        rates = self._rates * gains(tally, np.zeros(len(self), np.intp))
        time_shares = counts / self._rates
        time_shares /= time_shares.sum()
        # Levels above those that were seen enough get the rate of the highest that was.
        counted = counts[:COUNTED_LEVELS]
        above = slice(np.flatnonzero(counted >= min(counted.max(), 30))[-1], COUNTED_LEVELS)
        rates[above] = np.maximum.accumulate(rates[above])
        ceilings = np.maximum(10 * self._floors, 1000)
        self._rates = np.clip(rates / (rates @ time_shares), self._floors, ceilings)
