"""Missing values: refused, unless the user has said how to fill them."""

import numpy as np

from gridsizer_cli.files.axis import Steps
from gridsizer_cli.files.dates import DAY, HOUR
from gridsizer_cli.files.numbers import Floats
from gridsizer_cli.files.source import Source


def duration(seconds: float) -> str:
    """Write a length of time briefly."""
    unit, size = ("h", HOUR) if seconds >= HOUR else ("min", 60) if seconds >= 60 else ("s", 1)
    return f"{seconds / size:,.6g} {unit}"


def refuse_gaps(steps: Steps, values: Floats, what: str, source: Source) -> None:
    """Stop at missing values unless filling was asked for, and note it if it was."""
    missing = np.isnan(values)
    if missing.all():
        raise source.error(f"{what} has no values", int(steps.lines[0]))
    if not missing.any():
        return
    changes = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    starts, ends = changes[::2], changes[1::2]
    lengths = steps.edges[ends] - steps.edges[starts]
    longest = int(starts[lengths.argmax()])
    gaps = f"{missing.sum():,} missing in {len(starts):,} gap{'s' * (len(starts) > 1)}"
    if source.fill_gaps:
        source.notes.append(
            f"filled {what} ({source.fill_gaps}): {gaps}, the longest {duration(lengths.max())}"
        )
        return
    when = f"{steps.moment(longest):%Y-%m-%d %H:%M}, " if steps.dated else ""
    raise source.error(
        f"{what} has a gap here ({gaps}; the longest lasts {duration(lengths.max())}, from "
        f"{when}line {steps.lines[longest]}); to fill gaps, set {source.option('fill_gaps')}",
        int(steps.lines[starts[0]]),
    )


def fill(steps: Steps, values: Floats, how: str | None) -> Floats:
    """Fill missing values. A gap at either end takes the nearest value."""
    missing, starts = np.isnan(values), steps.edges[:-1]
    if not missing.any():
        return values
    if how == "zero":
        return np.where(missing, 0.0, values)
    import pandas as pd

    if how == "hold":
        return np.asarray(pd.Series(values).ffill().bfill())
    if how == "day":  # The same time on the last day that has it, or else on the next.
        clock = starts % DAY
        values = np.asarray(pd.Series(values).groupby(clock).ffill().groupby(clock).bfill())
        missing = np.isnan(values)
    return np.where(missing, np.interp(starts, starts[~missing], values[~missing]), values)


def restore_leap_day(steps: Steps, source: Source) -> None:
    """Copy 28 February into a 29th that is wholly left out, as weather services leave it."""
    missing = np.flatnonzero(np.isnan(steps.values).all(axis=1))
    if not len(missing):
        return
    import pandas as pd

    middles = pd.DatetimeIndex(
        ((steps.edges[missing] + steps.edges[missing + 1]) // 2).astype("M8[s]")
    )
    leap = missing[(middles.month == 2) & (middles.day == 29)]
    if len(leap) and steps.seconds[leap].sum() % DAY == 0 and not source.fill_gaps:
        steps.values[leap] = steps.values[np.searchsorted(steps.edges, steps.edges[leap] - DAY)]
        source.notes.append("29 February is left out, and was filled with a copy of 28 February")
