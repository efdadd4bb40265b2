"""What a search is given and what it gives back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple, Protocol

import numpy as np

from gridsizer_server.arrays import DEFICIT_RATIO, UNMET_RATIO, Bools, Floats, Ints
from gridsizer_server.search.lattice import Lattice

_LARGEST_BATCH = 65_536


class OutOfTimeError(Exception):
    """Raised to end a search. The first time, it may still tidy up; the second, it may not."""


class Evaluator(Protocol):
    """A model, as the searches see it."""

    def assess(self, capacities: Floats, limits: tuple[float, float]) -> Floats:
        """Return a row for each design that begins with its deficit and unmet energy ratios.

        For a design past either of `limits`, lower bounds that show as much are enough.
        """
        ...


class Target(NamedTuple):
    """The most that a design may fall short, by time and by energy."""

    max_deficit_ratio: float = np.inf
    max_unmet_energy_ratio: float = np.inf

    @property
    def is_zero(self) -> bool:
        """No deficit at all is allowed."""
        return min(self) == 0

    def met_by(self, verdicts: Floats) -> Bools:
        """Tell which designs are within both limits."""
        return (verdicts[:, DEFICIT_RATIO] <= self.max_deficit_ratio) & (
            verdicts[:, UNMET_RATIO] <= self.max_unmet_energy_ratio
        )

    def excess(self, verdicts: Floats) -> Floats:
        """Return how far each design is past a limit; zero if it meets the target."""
        return np.maximum(
            np.maximum(
                verdicts[:, DEFICIT_RATIO] - self.max_deficit_ratio,
                verdicts[:, UNMET_RATIO] - self.max_unmet_energy_ratio,
            ),
            0,
        )


class Keep(Enum):
    """Which of the designs that meet the target are returned."""

    SMALLEST = "smallest"
    NON_DOMINATED = "non_dominated"
    COST_EMISSIONS = "cost_emissions"


def no_ids() -> Ints:
    """Return an empty list of designs."""
    return np.empty(0, np.int64)


@dataclass(frozen=True)
class Update:
    """A change to the answer. `reused_count` counts earlier verdicts used without asking."""

    found: Ints = field(default_factory=no_ids)
    withdrawn: Ints = field(default_factory=no_ids)
    done_ratio: float = 0.0
    reused_count: int = 0


Updates = Iterator[Update]


@dataclass(frozen=True)
class Proof:
    """What an earlier search showed: on its lattice, all fails that is above none of `smallest`."""

    lattice: Lattice
    smallest: Floats


@dataclass(frozen=True)
class Problem:
    """One search.

    Attributes:
        monotone: Axes along which a pass provably stays a pass.
        objectives: For `Keep.COST_EMISSIONS`: rows of the two ratios, cost and CO2.
        floor: For the same: given ids, rows of lower bounds on the cost and CO2 of a pass.
        recall: Given the number of verdicts expected, returns the capacities of designs already
            judged and whether each passed. The evaluator may use the call to load them.
        proofs: Returns the proofs of earlier searches, for a target no stricter than this one.
        hurried: Tells whether the search may well run out of time.
        check: Called between steps of the search's own work. It may raise as the evaluator may.
        lookahead: Up to this many designs a round may be tested before it is known that they
            matter, which pays where a full batch costs little more than one design.

    """

    lattice: Lattice
    evaluator: Evaluator
    target: Target
    keep: Keep = Keep.SMALLEST
    seed: int = 0
    monotone: Sequence[int] = ()
    objectives: Callable[[Floats], Floats] | None = None
    recall: Callable[[int], tuple[Floats, Bools] | None] = lambda _expected: None
    proofs: Callable[[], list[Proof]] = list
    hurried: Callable[[], bool] = lambda: False
    check: Callable[[], None] = lambda: None
    lookahead: int = 16_384
    floor: Callable[[Ints], Floats] | None = None

    def assess(self, ids: Ints, limits: Target | None = None) -> Floats:
        """Evaluate designs against `limits`, by default the target."""
        batches = [
            self.evaluator.assess(
                self.lattice.capacities(ids[start : start + _LARGEST_BATCH]), limits or self.target
            )[:, :2]
            for start in range(0, len(ids), _LARGEST_BATCH)
        ]
        return batches[0] if len(batches) == 1 else np.concatenate([np.empty((0, 2)), *batches])
