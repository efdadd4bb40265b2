import io
import json

import pandas as pd
import pytest

from gridsizer_cli import read_recommend_request
from tests.support.scenarios import village


@pytest.fixture
def path(tmp_path):
    scenario = village(72)
    sun = scenario.resources[1].renewable.output.power_kw_per_kw
    times = pd.date_range("2024-05-01", periods=72, freq="h", name="time")
    rows = pd.DataFrame({"load_kw": list(scenario.load.power_kw), "pv (kW/kW)": list(sun)}, times)
    rows.to_csv(tmp_path / "site.csv")
    (tmp_path / "s.toml").write_text(
        "load = 'site.csv'\nmin_renewable_ratio = 0.4\nresources = [\n"
        "{ name = 'diesel', kind = 'generator', preset = 'diesel_set', unit_size = 25,"
        " lifetime_years = inf, outages = [{ start_time = 2024-05-02T12:00:00, duration_hours = "
        "1 }] },\n"
        "{ name = 'pv', kind = 'renewable', output = 'site.csv' },\n"
        "{ name = 'battery', kind = 'storage', max_capacity = 900 }]"
    )
    return tmp_path / "s.toml"


def test_the_terminal_leads_with_the_decision_on_one_screen(cli, path):
    run = cli("recommend", path)
    assert run.out.startswith("Buy ")
    assert " x 25 kW)" in run.out
    assert "Best found" in run.out.replace("\n", " ")
    assert "proven" not in run.out
    assert len(run.out.splitlines()) <= 28


def test_the_saved_scenario_simulates_to_the_recommended_design(cli, path, tmp_path):
    (tmp_path / "out").mkdir()
    answer = json.loads(
        cli("recommend", path, "--format", "json", "--save", tmp_path / "out/best.toml").out
    )
    assert list(answer) == ["recommended", "baseline", "alternatives", "summary"]
    assert answer["summary"]["elapsed_seconds"] > 0
    (simulated,) = json.loads(cli("simulate", tmp_path / "out/best.toml", "--format", "json").out)[
        "designs"
    ]
    rule = {key: answer["recommended"][key] for key in ("dispatch", "reserve_soc", "set_point_soc")}
    assert answer["recommended"] == simulated | rule
    assert simulated["renewable_ratio"] >= 0.4
    assert all(other.keys() >= answer["recommended"].keys() for other in answer["alternatives"])

    table = pd.read_csv(io.StringIO(cli("recommend", path, "--format", "csv").out))
    assert table.label[0] == "recommended"
    assert table.net_present_cost[0] == pytest.approx(simulated["net_present_cost"])


def test_a_file_says_one_off_by_denying_periodic_and_size_owns_up_to_ignoring_the_limits(cli, path):
    assert not read_recommend_request(path).one_off
    path.write_text("periodic = false\n" + path.read_text())
    request = read_recommend_request(path)
    assert (request.one_off, request.min_renewable_ratio) == (True, 0.4)
    assert "min_renewable_ratio has no effect" in cli("size", path).err


def test_with_a_load_alone_it_uses_the_presets_and_init_offers_them(cli, path, tmp_path):
    load = "--load", tmp_path / "site.csv"
    defaults = json.loads(cli("recommend", *load, "--format", "json").out)["summary"]["defaults"]
    assert defaults["resources[0].generator.min_load_ratio"] == 0.3
    assert cli("init", tmp_path / "new.toml", *load).code == 0
    assert 'The preset "lead_acid"' in (tmp_path / "new.toml").read_text()


def test_the_resources_can_be_chosen(cli, path, tmp_path):
    load = "--load", tmp_path / "site.csv"
    assert cli("size", *load, "--resources", "grid", "--format", "csv").out.startswith(
        "grid_kw,def"
    )
    assert "solar cannot be sized" in cli("size", *load, "--resources", "solar,battery").err
