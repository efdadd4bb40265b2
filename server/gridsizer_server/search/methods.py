"""The searches, by their names in the API."""

from collections.abc import Callable

from gridsizer_server.search.exact import exact
from gridsizer_server.search.exhaustive import exhaustive
from gridsizer_server.search.heuristic import heuristic
from gridsizer_server.search.problem import Problem, Updates

METHODS: dict[str, Callable[[Problem], Updates]] = {
    "exact": exact,
    "heuristic": heuristic,
    "exhaustive": exhaustive,
}
