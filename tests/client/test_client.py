import asyncio
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridsizer
from gridsizer import (
    AsyncClient,
    Client,
    Found,
    InvalidInputError,
    Withdrawn,
    make_resource,
    make_scenario,
)
from gridsizer.results import AnswerTracker
from gridsizer.v1.sizing_pb2 import SizeResponse
from tests.support.scenarios import endless, hourly, village
from tests.support.servers import free_port, metric, running, wait_for

DIESEL = [make_resource("diesel", "generator")]


def test_lists_arrays_and_series_give_the_same_load():
    times = pd.date_range("2024-03-31", periods=4, freq="h", tz="Europe/Paris")
    start = {
        "step_seconds": 3600,
        "start_time": "2024-03-31T00:00:00+01:00",
        "site": {"time_zone": "Europe/Paris"},
    }
    plain = make_scenario([1, 2, 3, 4], DIESEL, **start)
    assert make_scenario(np.arange(1, 5, dtype=np.float32), DIESEL, **start) == plain
    assert make_scenario(pd.Series([1, 2, 3, 4]), DIESEL, **start) == plain
    assert make_scenario(pd.Series([1, 2, 3, 4], times), DIESEL) == plain
    assert make_scenario(pd.DataFrame({"kw": [1, 2, 3, 4]}, times), DIESEL) == plain
    with pytest.raises(InvalidInputError, match="index says 3600"):
        make_scenario(pd.Series([1, 2, 3, 4], times), DIESEL, step_seconds=900)


@pytest.mark.parametrize(
    ("hours", "message"),
    [
        ([0, 1, 2, 5, 6], "has a gap"),
        ([0, 1, 2, 3, 9], "has a gap"),
        ([0, 1, 2, 3, 50, 100, 101], "has a gap"),
        ([2, 1, 0], "does not rise"),
    ],
)
def test_a_broken_index_is_refused(hours, message):
    with pytest.raises(InvalidInputError, match=message):
        make_scenario(pd.Series(1.0, pd.Timestamp("2024") + pd.to_timedelta(hours, "h")), DIESEL)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: make_resource("b", "storage", min_sco=0.1),
            "b.min_sco: unknown key 'min_sco'; did you mean 'min_soc'",
        ),
        (lambda: make_resource("b", "storge"), "did you mean 'storage'"),
        (lambda: make_resource("b", "storage", levels=2.5), "must be a whole number"),
        (
            lambda: make_scenario([1, "2"], DIESEL, step_seconds=1),
            r"load.power_kw\[1\]: must be a number",
        ),
        (lambda: make_scenario([1], DIESEL), "step_seconds: is required"),
        (
            lambda: gridsizer.DesignTable(hourly([1], make_resource("unmet_energy", "storage"))),
            "two columns",
        ),
    ],
)
def test_mistakes_are_named_before_anything_is_sent(build, message):
    with pytest.raises(InvalidInputError, match=message) as caught:
        build()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_errors_are_typed_and_name_the_field_or_the_server(client):
    with pytest.raises(InvalidInputError) as caught:
        client.simulate(village(), {"diesel": -1, "pv": 0, "wind": 0, "battery": 0})
    assert (caught.value.field, len(caught.value.request_id)) == ("designs[0].capacities[0]", 32)
    address = f"127.0.0.1:{free_port()}"
    with (
        Client(address, retry_seconds=0.2) as lost,
        pytest.raises(gridsizer.UnavailableError, match=address),
    ):
        lost.size(village()).result()


def test_a_search_that_was_left_has_no_result(client):
    for _ in (search := client.size(village())):
        break
    with pytest.raises(gridsizer.SearchCancelledError):
        search.result()


def test_records_make_a_data_frame_with_unset_values_missing(client):
    frame = pd.DataFrame(client.size(village()).result().records())
    assert list(frame.columns[:7]) == [
        "diesel_kw",
        "pv_kw",
        "wind_kw",
        "battery_kwh",
        "deficit_ratio",
        "unmet_energy_kwh",
        "net_present_cost",
    ]
    again = client.simulate(village(), frame).designs
    assert [design.net_present_cost for design in again] == frame.net_present_cost.tolist()
    assert client.simulate(village(), frame.iloc[0]).designs[0].resources == again[0].resources
    assert (frame.pv_unused_ratio.isna() == (frame.pv_kw == 0)).all()


def test_the_asyncio_client_gives_the_same_answers_and_leaving_cancels(client):
    async def work(server):
        async with AsyncClient(server.address) as own:
            result, response = await asyncio.gather(
                own.size(village()).result(), own.simulate(village(), [[1] * 4])
            )
            with pytest.raises(InvalidInputError):
                await own.size(village(), levels=1).result()
            scenario, keys = endless()
            async for _ in own.size(scenario, **keys):
                break
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(own.size(scenario, levels=400).result(), 0.5)
            await asyncio.to_thread(
                wait_for, lambda: metric(server, "gridsizer_requests_total", code="CANCELLED") == 2
            )
            return result.designs, response.designs

    with running(metrics_listen="127.0.0.1:0") as (server, _):
        answers = asyncio.run(work(server))
    assert answers == (
        client.size(village()).result().designs,
        client.simulate(village(), [[1] * 4]).designs,
    )


@given(st.lists(st.lists(st.integers(0, 5), max_size=12), min_size=1, max_size=4))
def test_across_restarts_the_caller_always_holds_a_consistent_answer(tries):
    tracker, held = AnswerTracker(village()), set()

    def hear(**event):
        for heard in tracker.accept(SizeResponse(**event)):
            if isinstance(heard, Found):
                assert not held & {design.id for design in heard.designs}
                held.update(design.id for design in heard.designs)
            elif isinstance(heard, Withdrawn):
                assert held >= set(heard.ids)
                held.difference_update(heard.ids)

    for toggles in tries:
        tracker.restart()
        standing = set()
        for i in toggles:
            hear(
                **{"withdrawn": {"ids": [i]}}
                if i in standing
                else {"found": {"designs": [{"id": i}]}}
            )
            standing ^= {i}
    hear(summary={})
    assert held == standing == {design.id for design in tracker.result().designs}


def test_a_closed_client_says_so_whenever_it_was_closed(client):
    with Client(client.address) as own:
        late = own.size(village())
    with pytest.raises(gridsizer.GridsizerError, match="was closed"):
        late.result()

    scenario, keys = endless()
    events = iter((own := Client(client.address)).size(scenario, **keys))
    next(events)
    own.close()
    with pytest.raises(gridsizer.GridsizerError, match="was closed"):
        list(events)

    async def close_in_mid_search():
        async for _ in (own := AsyncClient(client.address)).size(scenario, **keys):
            await own.close()

    with pytest.raises(gridsizer.GridsizerError, match="was closed"):
        asyncio.run(close_in_mid_search())
