"""Table 2 of Reich (arXiv:2406.19431), rerun with all three methods."""

import math

from benchmarks.measure import header, request_for, row, summary_of
from tests.support.servers import Replica

# As published: the heuristic's designs, simulations and minutes.
PUBLISHED = {
    "three-6": "",
    "three-11": "17 / 359 / 8",
    "three-21": "33 / 615 / 15",
    "three-41": "42 / 816 / 20",
    "three-81": "42 / 920 / 23",
    "three-161": "44 / 1,160 / 28",
    "four-6": "",
    "four-11": "90 / 2,196 / 64",
    "four-21": "176 / 3,711 / 109",
    "four-41": "223 / 5,652 / 168",
    "four-81": "236 / 6,480 / 188",
    "four-161": "254 / 9,287 / 216",
}


def run():
    header(
        "Case", "Lattice", "Published heuristic (minutes)", "`heuristic`", "`exhaustive`", "`exact`"
    )
    with Replica() as replica:
        for name, published in PUBLISHED.items():
            requests = (
                request_for(f"paper/{name}", method=f"METHOD_{m}")
                for m in ("HEURISTIC", "EXHAUSTIVE", "EXACT")
            )
            summaries = [summary_of(replica.address, request) for request in requests]
            assert all(summary.complete for summary in summaries)
            cells = (
                f"{s.design_count:,} / {s.simulation_count:,} / {s.elapsed_seconds:.2f}"
                for s in summaries
            )
            row(
                name, f"{math.prod(axis.levels for axis in summaries[0].axes):,}", published, *cells
            )
