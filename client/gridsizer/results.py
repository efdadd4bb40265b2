"""The answer to a search, kept straight across restarts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, TypeVar

from gridsizer.errors import SearchCancelledError
from gridsizer.table import DesignTable
from gridsizer.v1.recommendation_pb2 import Choice, Recommendation
from gridsizer.v1.results_pb2 import Design
from gridsizer.v1.scenario_pb2 import Scenario
from gridsizer.v1.sizing_pb2 import (
    Found,
    Progress,
    RecommendResponse,
    SizeResponse,
    Summary,
    Withdrawn,
)

Event: TypeAlias = Found | Withdrawn | Progress | Summary
EventType = TypeVar("EventType", covariant=True)
ResultType = TypeVar("ResultType", covariant=True)


class Tracker(Protocol[EventType, ResultType]):
    """Keeps the answer to a streaming call straight across restarts."""

    @property
    def summary(self) -> object:
        """The last event, once it has come."""
        ...

    def restart(self) -> None:
        """Prepare for another try."""
        ...

    def accept(self, response: Any) -> Iterator[EventType]:
        """Yield what the caller should hear of a response."""
        ...

    def result(self) -> ResultType:
        """Return the answer of a search that has ended."""
        ...


@dataclass(frozen=True, repr=False)
class SizeResult:
    """The final designs, in rising order of their capacities, and how the search ended."""

    designs: list[Design]
    summary: Summary
    scenario: Scenario

    def __repr__(self) -> str:
        return f"<SizeResult: {len(self.designs):,} designs, exact={self.summary.exact}>"

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each design with the CSV's keys, as `pandas.DataFrame` takes."""
        return DesignTable(self.scenario).records(self.designs)


class AnswerTracker:
    """Turns the responses of one or more tries at a search into one stream of events.

    A restarted search tells everything again. What the caller already knows is held back, and
    the difference is made good just before the summary.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._current: dict[int, Design] = {}  # The answer of this try.
        self._told: set[int] = set()  # The answer as the caller knows it.
        self._told_earlier: set[int] = set()  # All that earlier tries have shown the caller.
        self._ever_told: set[int] = set()
        self.summary: Summary | None = None

    def restart(self) -> None:
        """Prepare for another try."""
        self._current, self._told_earlier = {}, set(self._ever_told)

    def accept(self, response: SizeResponse) -> Iterator[Event]:
        """Yield what the caller should hear of a response."""
        match response.WhichOneof("event"):
            case "found":
                designs = {design.id: design for design in response.found.designs}
                self._current.update(designs)
                news = designs.keys() - self._told_earlier
                if len(news) == len(designs):
                    yield self._tell(news, response.found)
                elif news:
                    yield self._tell(news)
            case "withdrawn":
                for design_id in response.withdrawn.ids:
                    self._current.pop(design_id, None)
                yield from self._retract(self._told & set(response.withdrawn.ids))
            case "progress":
                yield response.progress
            case "summary":
                yield from self._retract(self._told - self._current.keys())
                if missing := self._current.keys() - self._told:
                    yield self._tell(missing)
                self.summary = response.summary
                yield response.summary

    def result(self) -> SizeResult:
        """Return the answer of a search that has ended."""
        if self.summary is None:
            raise SearchCancelledError("the search was cancelled before its summary")
        designs = [self._current[design_id] for design_id in sorted(self._current)]
        return SizeResult(designs, self.summary, self._scenario)

    def _tell(self, ids: set[int], event: Found | None = None) -> Found:
        self._told |= ids
        self._ever_told |= ids
        return event or Found(designs=[self._current[design_id] for design_id in sorted(ids)])

    def _retract(self, ids: set[int]) -> Iterator[Withdrawn]:
        if ids:
            self._told -= ids
            yield Withdrawn(ids=sorted(ids))


RecommendEvent: TypeAlias = Choice | Progress | Recommendation


class RecommendationTracker:
    """Turns the responses of one or more tries at a recommendation into one stream of events."""

    def __init__(self) -> None:
        self._least_cost = float("inf")
        self.summary: Recommendation | None = None

    def restart(self) -> None:
        """Prepare for another try. Only what beats the earlier ones will be told."""

    def accept(self, response: RecommendResponse) -> Iterator[RecommendEvent]:
        """Yield what the caller should hear of a response."""
        match response.WhichOneof("event"):
            case "best" if response.best.design.net_present_cost < self._least_cost:
                self._least_cost = response.best.design.net_present_cost
                yield response.best
            case "progress":
                yield response.progress
            case "recommendation":
                self.summary = response.recommendation
                yield response.recommendation

    def result(self) -> Recommendation:
        """Return the answer of a search that has ended."""
        if self.summary is None:
            raise SearchCancelledError("the search was cancelled before its recommendation")
        return self.summary
