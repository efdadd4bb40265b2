"""The searches over a caller's own model."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridsizer_server import rightsize

LEVELS = {"diesel": [0, 10, 20], "pv": [0, 50]}
FINE = {"diesel": range(21), "pv": range(0, 101, 5)}


class Model:
    """20 kW are needed, and pv gives a fifth of its rating. It records what it is asked."""

    def __init__(self, fails_after=np.inf):
        self.asked, self.fails_after = [], fails_after

    def __call__(self, designs):
        if len(self.asked) >= self.fails_after:
            raise KeyError("the licence server is down")
        self.asked += map(tuple, designs.tolist())
        return np.maximum(1 - (designs[:, 0] + designs[:, 1] / 5) / 20, 0)


@pytest.mark.parametrize("method", ["exact", "heuristic", "exhaustive"])
def test_every_method_finds_the_two_ways_to_twenty_kilowatts(method):
    assert rightsize(Model(), LEVELS, method=method).designs == [
        {"diesel": 10, "pv": 50, "deficit_ratio": 0},
        {"diesel": 20, "pv": 0, "deficit_ratio": 0},
    ]


@settings(max_examples=150)
@given(
    st.lists(st.integers(1, 5), min_size=1, max_size=4),
    st.integers(0, 10**6),
    st.sampled_from(["smallest", "non_dominated"]),
    st.sampled_from([0, 0.3]),
)
def test_exact_equals_brute_force_on_a_model_with_no_order_at_all(shape, seed, keep, target):
    table, asked = np.random.RandomState(seed).choice([0, 0.1, 0.2, 0.5, 1, 1], shape), []

    def operate(designs):
        asked.extend(map(tuple, designs.tolist()))
        return table[tuple(designs.astype(int).T)]

    levels = {f"r{i}": range(n) for i, n in enumerate(shape)}
    result = rightsize(operate, levels, keep=keep, max_deficit_ratio=target)
    passing = [(*p, table[p]) for p in itertools.product(*levels.values()) if table[p] <= target]
    compared = len(shape) + (keep == "non_dominated")
    assert [tuple(design.values()) for design in result.designs] == [
        p
        for p in passing
        if not any(q != p and np.less_equal(q, p)[:compared].all() for q in passing)
    ]
    assert len(asked) == len(set(asked)) == result.simulation_count


def test_nothing_above_a_pass_is_evaluated_and_a_monotone_resource_saves_most_of_the_rest():
    cautious, told = rightsize(Model(), FINE), rightsize(Model(), FINE, monotone=["diesel"])
    assert cautious.designs == told.designs
    assert cautious.simulation_count == 21 * 22 / 2
    assert told.simulation_count < cautious.simulation_count / 3


def test_finds_come_before_the_search_has_ended():
    model = Model()
    search = rightsize(model, FINE, wait=False)
    assert model.asked == []
    first = next(iter(search))
    early = len(model.asked)
    assert first in search.designs
    assert early < len(model.asked) / 5
    assert sorted(search, key=lambda design: design["diesel"]) == search.designs


def test_a_cache_serves_the_same_model_on_any_lattice_and_no_other_model(tmp_path):
    keys = {"cache": tmp_path, "model_name": "ours"}
    first, again = (rightsize(Model(), FINE, **keys) for _ in range(2))
    assert again.designs == first.designs
    assert (again.simulation_count, again.cache_hit_count) == (0, first.simulation_count)
    assert rightsize(Model(), LEVELS, **keys).simulation_count == 0
    assert rightsize(Model(), FINE, cache=tmp_path, model_name="theirs").cache_hit_count == 0
    assert rightsize(Model(), dict(reversed(FINE.items())), **keys).cache_hit_count == 0


def test_an_exception_reaches_the_caller_and_earlier_evaluations_are_kept(tmp_path):
    keys, broken, mended = {"cache": tmp_path, "model_name": "ours"}, Model(50), Model()
    with pytest.raises(KeyError, match="licence"):
        rightsize(broken, FINE, **keys)
    assert rightsize(mended, FINE, **keys).cache_hit_count == len(broken.asked) >= 50
    assert not set(broken.asked) & set(mended.asked)


def test_a_search_that_failed_never_passes_its_finds_off_as_the_answer():
    search = rightsize(Model(50), FINE, wait=False)
    with pytest.raises(KeyError):
        list(search)
    with pytest.raises(RuntimeError, match="has failed"):
        search.wait()


@pytest.mark.parametrize(
    ("operate", "message"),
    [
        (lambda designs: designs, r"in shape \(1,\), but returned shape \(1, 2\)"),
        (lambda designs: 0.0, r"but returned shape \(\)"),
        (lambda designs: None, "but returned None"),
        (lambda designs: ["none"], "not a list of other things"),
        (lambda designs: [np.nan], "NaN for {'diesel': 0.0, 'pv': 0.0}"),
        (lambda designs: [35], "returned 35 .* must be from 0 to 1"),
    ],
)
def test_what_is_no_deficit_ratio_is_refused(operate, message):
    with pytest.raises(ValueError, match=message):
        rightsize(operate, LEVELS)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"capacities": {}}, "1 to 16 resources"),
        ({"capacities": {"pv": []}}, r"capacities\['pv'\] needs a list"),
        ({"capacities": {"pv": 50}}, r"capacities\['pv'\] needs a list"),
        ({"capacities": {"pv": [np.nan]}}, "finite numbers"),
        ({"capacities": {"deficit_ratio": [1]}}, "cannot be called"),
        ({"capacities": dict.fromkeys("abcdef", range(1000))}, "too large"),
        ({"method": "best"}, "among exact, heuristic, exhaustive"),
        ({"keep": "cost_emissions"}, "among smallest, non_dominated"),
        ({"monotone": "wind"}, "among diesel, pv, not 'wind'"),
        ({"max_deficit_ratio": 5}, "from 0 to 1"),
        ({"cache": "somewhere"}, "needs a model_name"),
    ],
)
def test_a_bad_argument_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        rightsize(Model(), **{"capacities": LEVELS} | keys)


def test_it_needs_no_grpc_and_a_search_left_half_way_exits_quietly(tmp_path):
    code = f"""
import sys
from gridsizer_server import rightsize
levels = dict.fromkeys("ab", range(9))
search = rightsize(lambda d: d.sum(1) < 8, levels, cache={str(tmp_path)!r}, model_name="m", wait=False)
print(next(iter(search))["deficit_ratio"], "grpc" in sys.modules)
"""  # noqa: E501
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("0.0 False\n", "")
