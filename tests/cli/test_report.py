"""The report in a real browser."""

import os

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

from gridsizer_cli.report import size_page
from tests.support.outside import ROOT, SAND_POINT, program, shared
from tests.support.servers import wait_for

FLAGS = (
    "--headless --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --enable-unsafe-swiftshader "
    "--window-size=1360,1500"
)


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        driver.set_network_conditions(offline=True, latency=0, throughput=0)
        yield driver


@pytest.fixture
def show(browser, cli, tmp_path):
    """Open the report of a search, and return a function that finds an element."""

    def opened(*arguments, charts=True, command="size"):
        assert cli(command, *arguments, "--report", tmp_path / "r.html").code == 0
        browser.get((tmp_path / "r.html").as_uri())
        if charts:
            wait_for(lambda: browser.execute_script("return document.body.dataset.ready"))
        return lambda selector: browser.find_element(By.CSS_SELECTOR, selector)

    yield opened
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


@pytest.mark.slow
def test_with_20999_designs_the_table_and_both_charts_follow_each_other(show, browser):
    find = show(shared("cases/paper/four-161.toml"))

    def shown():
        return int(find("#count").text.split()[0].replace(",", ""))

    def dots():
        return browser.execute_script("return document.getElementById('scatter').data[1].x.length")

    def brushed():
        axis = "document.getElementById('parallel').data[0].dimensions[0]"
        return browser.execute_script(f"return {axis}.constraintrange")

    def drag(selector, start, move):
        find("#reset").click()
        wait_for(lambda: not brushed())
        element = find(selector)
        actions = (
            ActionChains(browser).move_to_element_with_offset(element, *start).click_and_hold()
        )
        actions.move_by_offset(move[0] // 2, move[1] // 2).move_by_offset(
            move[0] // 2, move[1] // 2
        ).release().perform()
        wait_for(lambda: 0 < shown() < 20_999)
        wait_for(lambda: dots() == shown() or 900 < dots() < 1100 < shown())

    assert shown() == 20_999
    assert f"an even sample of {dots():,}" in find("#sampled").text
    assert len(browser.find_elements(By.CSS_SELECTOR, "#designs tbody tr")) == 12
    find("input[aria-label='diesel max']").send_keys("0")
    find("input[aria-label='pv max']").send_keys("0")
    diesel_free = shared("cases/paper/expected/four-161.csv").read_text().count("\n0,0,")
    wait_for(lambda: shown() == dots() == diesel_free)
    assert find("#sampled").text == ""
    wait_for(brushed)

    drag("#parallel .axis-brush .background", (0, -40), (0, 80))
    assert find("input[aria-label='diesel min']").get_attribute("value")
    drag("#scatter .nsewdrag", (-100, -40), (160, 100))
    find("#reset").click()

    for top in ("0", "120"):
        find("#designs th button").click()
        assert find("#designs tbody td:nth-child(2)").text == top


def test_a_shortlisted_design_shows_its_hardest_week_and_its_cost_split(show, browser):
    find = show(ROOT / "examples/dated_outage.toml")
    Select(find("#chosen")).select_by_index(8)
    week, costs = (
        wait_for(lambda i=i: browser.execute_script(f"return document.getElementById('{i}').data"))
        for i in ("week", "costs")
    )
    assert [trace["name"] for trace in week] == [
        "grid",
        "battery",
        "load",
        "battery charging",
        "battery %",
    ]
    assert week[0]["x"][0] <= "2023-01-16T06" < "2023-01-19T06" <= week[0]["x"][-1]
    assert min(week[-1]["y"]) == pytest.approx(20, abs=2)
    total = sum(sum(trace["y"]) for trace in costs)
    assert f"{total:,.0f}" in Select(find("#chosen")).first_selected_option.text
    assert all(
        words in find("main").text
        for words in ("duration_hours 72", "fuel_cost_per_litre 1*", "default prices")
    )


def test_a_subset_is_owned_up_to(show, monkeypatch):
    monkeypatch.setattr(size_page, "MAX_DESIGNS", 3)
    find = show(ROOT / "examples/dated_outage.toml", "--shortlist-size", 0)
    assert "an even sample of 4 of the 9 designs" in find("#warnings").text


def test_markup_in_a_file_stays_text(show, tmp_path):
    load = tmp_path / "<img src=x onerror=alert(1)>.csv"
    load.write_text(
        "time,</script><script>document.title='x'</script> kW\n2024-01-01 00:00,"
        "1\n2024-01-01 01:00,2\n"
    )
    text = show("--load", load)("#inputs").text
    assert "<img src=x" in text
    assert "</script><script>" in text


def test_with_no_design_the_page_says_why(show, tmp_path):
    (tmp_path / "s.toml").write_text(
        "load = { power_kw = [10], step_seconds = 60 }\nresources = [{ name = 'g', kind "
        "= 'generator', max_capacity = 5 }]"
    )
    assert (
        "Raise the max_capacity of g" in show(tmp_path / "s.toml", charts=False)("#warnings").text
    )


def plotted(browser, chart):
    return browser.execute_script(f"return document.getElementById('{chart}').data")


def test_a_recommendation_opens_with_the_decision_and_its_charts_add_up(show, browser):
    load = ROOT / "examples/village_load_synthetic.csv"
    find = show("--load", load, "--weather", SAND_POINT, command="recommend")
    assert find(".lead").text.startswith("Buy ")
    assert "Best found" in find("header").text
    saved = float(find(".card:nth-child(3) .figure").text.replace(",", ""))
    flows = plotted(browser, "cash")[0]["y"]
    assert sum(flow / 1.05**year for year, flow in enumerate(flows)) == pytest.approx(saved, abs=1)
    *sources, demand = plotted(browser, "months")
    assert len(demand["x"]) == 12
    assert 1 < sum(sum(source["y"]) for source in sources) / sum(demand["y"]) < 1.1
    assert "baseline" in find("#alternatives").text
    assert "fuel a third dearer" in find("#sensitivities").text
