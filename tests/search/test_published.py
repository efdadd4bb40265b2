"""The searches against the paper's figures and the shared lists of right answers."""

import pytest

from tests.support.outside import case, expected
from tests.support.scenarios import capacities
from tests.support.strategies import DISPATCHES


@pytest.mark.parametrize(
    ("name", "designs", "simulations"),
    [
        ("three-11", 18, 665),
        ("three-21", 62, 4562),
        ("three-41", 132, 21_324),
        ("four-6", 29, 1104),
        ("four-11", 132, 12_691),
    ],
)
def test_exhaustive_gives_the_published_counts(client, name, designs, simulations):
    result = client.size(case(f"paper/{name}"), method="exhaustive").result()
    assert (len(result.designs), result.summary.simulation_count) == (designs, simulations)
    assert result.summary.complete
    assert not result.summary.exact


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("name", "designs", "simulations"), [("three-11", 16, 450), ("four-11", 80, 2700)]
)
def test_the_heuristic_does_as_well_as_published(client, name, designs, simulations, seed):
    result = client.size(case(f"paper/{name}"), method="heuristic", seed=seed).result()
    assert len(set(capacities(result.designs)) & set(expected(f"paper/{name}"))) >= designs
    assert result.summary.simulation_count <= simulations


@pytest.mark.parametrize("levels", [6, 11, 21, 41, 81, 161])
@pytest.mark.parametrize("count", ["three", "four"])
def test_exact_equals_every_list_of_the_papers_case(client, count, levels):
    result = client.size(case(f"paper/{count}-{levels}")).result()
    assert capacities(result.designs) == expected(f"paper/{count}-{levels}")
    assert result.summary.exact


@pytest.mark.parametrize("limit", [0, 0.01])
@pytest.mark.parametrize("dispatch", DISPATCHES)
def test_exact_equals_every_list_of_ouessant(client, dispatch, limit):
    result = client.size(case("ouessant/island", dispatch), max_deficit_ratio=limit).result()
    assert capacities(result.designs) == expected(
        f"ouessant/{dispatch}-11{'-deficit-0.01' * bool(limit)}"
    )
