"""The commands, snippets and links of the README and the docs."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gridsizer_cli import read_scenario
from tests.support.outside import ROOT

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"(<!-- not run.*-->\n)?```(sh|python|toml)\n((?:.*\n)*?)```\n(?:\n```text\n((?:.*\n)*?)```)?"
)
BLOCKS = [
    pytest.param(*match.groups("")[1:], id=f"{page.stem}-{number}")
    for page in PAGES
    for number, match in enumerate(BLOCK.finditer(page.read_text()))
    if not match[1] and "make bench" not in match[3]
]


@pytest.mark.parametrize(("language", "code", "shown"), BLOCKS)
@pytest.mark.slow
def test_a_block_runs_and_prints_what_the_page_shows(client, tmp_path, language, code, shown):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("node"))
    if language == "toml":
        (tmp_path / "s.toml").write_text(code)
        assert client.size(read_scenario(tmp_path / "s.toml")).result().designs
        return
    programs = Path(sys.executable).parent
    code = code.replace("127.0.0.1:50051", client.address).replace("make test", "")
    code = code.replace(
        "make demo", f"make -f '{ROOT}/Makefile' -o .venv/installed BIN='{programs}' demo"
    )
    command = [sys.executable, "-c", code] if language == "python" else ["sh", "-ec", code]
    environment = os.environ | {
        "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
        "COLUMNS": "80",
        "NO_PROXY": "127.0.0.1",
    }
    run = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=200
    )
    assert run.returncode == 0, run.stderr
    assert set(shown.splitlines()) - {"...", ""} <= set(run.stdout.splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w-]", "", text.lower().replace(" ", "-")) for text in headings
            ]
