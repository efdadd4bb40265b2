"""The `gridsizer` command. `read_scenario` is its one public Python name."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridsizer import SizeRequest

__all__ = ["read_scenario"]


def read_scenario(path: str | Path) -> "SizeRequest":
    """Read a scenario file and the data files that it names, as `gridsizer size` does.

    What was understood of each file is logged at INFO on the logger "gridsizer".

    Raises:
        gridsizer.InvalidInputError: A file or key is at fault.

    """
    import logging

    from gridsizer_cli.scenario_file import ScenarioFile  # Help should not wait for it.

    return ScenarioFile.read(Path(path), logging.getLogger("gridsizer").info).request()
