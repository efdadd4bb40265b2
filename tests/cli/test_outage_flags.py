import json

import pandas as pd
import pytest


@pytest.fixture
def load(tmp_path):
    times = pd.date_range("2024-05-01", periods=96, freq="h", name="time")
    pd.DataFrame({"load_kw": [10, 20] * 48}, times).to_csv(tmp_path / "load.csv")
    return tmp_path / "load.csv"


def test_the_flags_need_no_scenario_file_and_add_a_grid(cli, load):
    flags = "--load", load, "--ride-through-hours", 48, "--critical-load-ratio", 0.5
    assert "an outage of 48 hours at 50 % of the load from any start" in cli("size", *flags).out
    designs = json.loads(cli("size", *flags, "--format", "json").out)["designs"]
    (alone,) = (design for design in designs if not design["battery_kwh"])
    assert (alone["grid_kw"], alone["diesel_kw"], alone["fuel_litres"]) == (100, 10, 0)
    assert alone["max_outage_fuel_litres"] == pytest.approx(48 * 7.5 * 0.24)
    assert "survived_ratio" not in cli("size", "--load", load, "--format", "csv").out


def test_a_recommendation_is_saved_with_its_outage_and_simulate_writes_its_starts(
    cli, load, tmp_path
):
    saved, starts, worst = (tmp_path / name for name in ("best.toml", "starts.csv", "worst.csv"))
    words = cli("recommend", "--load", load, "--ride-through-hours", 48, "--save", saved).out
    assert "survives the outage from 100 % of starts" in " ".join(words.split())
    assert "which is cheapest without the outage" in " ".join(words.split())
    assert (
        "Outage starts survived"
        in cli("simulate", saved, "--survival", starts, "--outage-trace", worst).out
    )
    assert pd.read_csv(starts).survival_hours.tolist() == [48] * 96
    assert pd.read_csv(worst).grid_delivered_kw.tolist() == [0] * 48


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--ride-through-hours", 97], "--ride-through-hours: 97 hours is longer than the horizon"),
        (
            ["--ride-through-hours", 9, "--critical-load-ratio", 50],
            "--critical-load-ratio: must be",
        ),
        (["--critical-load-ratio", 0.5], "--ride-through-hours: is required"),
        (["--min-survived-ratio", 0.5], "--min-survived-ratio: needs a ride_through"),
    ],
)
def test_an_error_names_the_flag(cli, load, flags, words):
    run = cli("size", "--load", load, *flags)
    assert run.code == 2
    assert words in run.err
