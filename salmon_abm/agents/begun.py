"""A first run made to fit what is known of it: its drawn size, and the fish of each day so far."""

import numpy as np

from salmon_abm.agents.base import River
from salmon_abm.environment.years import Begun
from salmon_abm.stages.fish import Fish
from salmon_abm.streams import multinomial, whole


def resized(model: River, stock: str, fish: Fish, counted: np.ndarray, wanted: int) -> Fish:
    """With so many counted fish, and the others in proportion. Single fish are dropped or copied at random."""
    factor = wanted / fish.total(counted)
    if fish.number is not None:
        return fish.part(factor)
    random, picked = model.streams[stock, "this year's fish"], []
    for among in (counted, ~counted):
        rows = random.permutation(among.nonzero()[0])
        picked.append(np.resize(rows, wanted if among is counted else whole(len(rows) * factor, random)))
    rows, times = np.unique(np.concatenate(picked), return_counts=True)
    copies = fish.take(rows.repeat(times - 1))
    model.observers.number(copies)
    return Fish.together([fish.take(rows), copies])


def days_of(model: River, stock: str, fish: Fish, counted: np.ndarray, begun: Begun) -> np.ndarray:
    """Single fish's days of arrival, with exactly the real number of counted fish on each past day."""
    random, arrived = model.streams[stock, "this year's days"], begun.so_far.arrived
    rest, day = begun.arrivals[0, len(arrived) :], np.array(fish.arrival_day)
    later = multinomial(random, int(begun.run[0] - arrived.sum()), rest / rest.sum()) if len(rest) else arrived[:0]
    day[counted] = random.permutation(np.arange(len(arrived) + len(rest)).repeat(np.append(arrived, later)))
    return day
