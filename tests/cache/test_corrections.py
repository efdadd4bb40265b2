"""A corrected result retires the entries that it touches, and no others."""

import pytest

from gridsizer import make_resource
from gridsizer_server.cache import evaluator
from gridsizer_server.cache.disk_store import DiskStore
from gridsizer_server.engine import inputs
from tests.support.scenarios import village
from tests.support.servers import running


def with_second_generator(min_load_ratio):
    scenario = village()
    scenario.resources.append(make_resource("spare", "generator", min_load_ratio=min_load_ratio))
    return scenario


def after_the_first_release(folder, monkeypatch, scenario, **keys):
    """Fill a cache under the keys of 1.0.0, and search again. Also tell if nothing was added."""
    with running(folder) as (_, client):
        with monkeypatch.context() as old:
            for module in (evaluator, inputs):
                old.setattr(module, "totals_key", lambda _system, key: key)
            old.setattr(inputs, "cost_marks", lambda _economics: ())
            before = client.size(scenario, levels=4, **keys).result().summary
        stored = cache_entries(folder)
        now = client.size(scenario, levels=4, **keys).result().summary
        return before, now, stored == cache_entries(folder)


def cache_entries(folder):
    return DiskStore(folder, 2**30).usage().entry_count


@pytest.mark.parametrize("min_load_ratio", [0, 0.3])
def test_only_totals_that_a_later_minimum_load_touches_are_simulated_again(
    tmp_path, monkeypatch, min_load_ratio
):
    scenario = with_second_generator(min_load_ratio)
    before, now, _ = after_the_first_release(tmp_path, monkeypatch, scenario)
    assert now.simulation_count == (now.design_count if min_load_ratio else 0)
    assert now.design_count < before.simulation_count


@pytest.mark.parametrize(
    ("keep", "ratio", "replayed"),
    [("cost_emissions", 0.5, False), ("cost_emissions", 1, True), ("smallest", 0.5, True)],
)
def test_only_answers_chosen_by_a_wrong_salvage_are_chosen_again(
    tmp_path, monkeypatch, keep, ratio, replayed
):
    scenario = village(economics={"replacement_cost_ratio": ratio})
    _, now, nothing_new = after_the_first_release(tmp_path, monkeypatch, scenario, keep=keep)
    assert (now.simulation_count, nothing_new) == (0, replayed)
