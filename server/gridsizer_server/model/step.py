"""The dispatch of one step, as docs/model.md states it. Every kernel is a loop round `step`.

Each value holds one float for each lane. Resources come in kernel order: generators, then
renewables, then storages. `work` holds what lasts from step to step, a row for each quantity, and
`flows` what lasts only for a step.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gridsizer_server import arrays
from gridsizer_server.arrays import Floats, inlined
from gridsizer_server.model import lanes, system
from gridsizer_server.model.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Pointer,
    least,
    load,
    most,
    spread,
    store,
    where,
)
from gridsizer_server.model.system import TOLERANCE, Dispatch

# All that a kernel is built from, besides its own file.
SOURCES = [
    Path(file or "") for file in (__file__, arrays.__file__, lanes.__file__, system.__file__)
]


class Constants(NamedTuple):
    """The counts and scalars of a system.

    Attributes:
        steady: It has equal steps, and no outage of a generator or storage. The step's length is
            then already folded into `parameters`.
        holding: The dispatch holds charge back, by `reserve_soc` or by foresight.

    """

    generators: int
    renewables: int
    storages: int
    steady: bool
    dispatch: int
    holding: bool
    set_point_soc: float
    reserve_soc: float
    horizon_seconds: float
    demand_kwh: float


# Generators, renewables and storages. Smaller systems are padded to this, which runs fastest.
USUAL_SHAPE = (1, 2, 1)
RESERVE, LOAD_FOLLOWING, CYCLE_CHARGING, PREDICTIVE = (int(rule) for rule in Dispatch)

# Columns of `series`. From PROFILE on: each resource's availability, or its output per kW.
SECONDS, HOURS, PER_HOUR, LOAD, PROFILE = range(5)
# Columns of `parameters`, which has a row per resource. A generator uses only MIN_LOAD.
MIN_LOAD = 0
IN_RATE, OUT_RATE, IN_GAIN, OUT_GAIN, IN_COST, OUT_COST, MIN_SOC, MAX_SOC, PARAMETERS = range(9)
# A design is a row of capacities. After them it may have settings of its own.
OWN_SET_POINT, OWN_RESERVE, OWN_SETTINGS = range(3)

# Rows of `work`: the system's, a group for each resource, and if `holding` two for each storage.
LATCH, SET_POINT, DEFICIT, UNMET, FIRST_GROUP = range(5)
SIZE, STORED, FULL, EMPTY, MOST_IN, MOST_OUT, GROUP = range(7)
MUST, HOLD, LEVELS = range(3)
# Rows of `flows`: a group for each resource.
CAN_TAKE, CAN_GIVE, GIVEN, TAKEN, FLOWS = range(5)

# Numba compiles a function anew for each type of argument, when first given it, and a tuple's
# length is part of its type. So a tuple's length names the facts that a kernel has compiled in.
Variant = tuple[int, ...]
GENERAL: Variant = ()
_NOT_HOLDING, _FIRST_USUAL = 1, 2  # From there on, the usual shape under each rule.


def variant_of(constants: Constants) -> Variant:
    """Choose the fastest machine code that serves a system."""
    shape = constants.generators, constants.renewables, constants.storages
    if constants.steady and shape == USUAL_SHAPE:
        return (0,) * (_FIRST_USUAL + 2 * constants.dispatch + constants.holding)
    return GENERAL if constants.holding else (0,) * _NOT_HOLDING


@inlined
def is_usual(variant: Variant) -> bool:
    """Tell a variant whose `flows` fit in `scratch`."""
    return len(variant) >= _FIRST_USUAL


@inlined
def specialised(constants: Constants, variant: Variant) -> Constants:
    """Restate a variant's facts as literals, so that the compiler drops loops and branches."""
    usual, rule = is_usual(variant), len(variant) - _FIRST_USUAL
    generators, renewables, storages = USUAL_SHAPE
    return Constants(
        generators if usual else constants.generators,
        renewables if usual else constants.renewables,
        storages if usual else constants.storages,
        usual or constants.steady,
        rule // 2 if usual else constants.dispatch,
        rule % 2 == 1 if usual else not len(variant) and constants.holding,
        constants.set_point_soc,
        constants.reserve_soc,
        constants.horizon_seconds,
        constants.demand_kwh,
    )


@inlined
def group(i: int) -> int:
    """Return the first row of resource `i` in `work`."""
    return FIRST_GROUP + i * GROUP


@inlined
def levels(constants: Constants, i: int) -> int:
    """Return the first row of the levels that storage `i` keeps to, in `work`."""
    first_storage = constants.generators + constants.renewables
    return group(first_storage + constants.storages) + (i - first_storage) * LEVELS


@inlined
def work_rows(constants: Constants) -> int:
    """Return how many rows `work` has."""
    count = constants.generators + constants.renewables + constants.storages
    return group(count) + constants.holding * constants.storages * LEVELS


@inlined
def limit(constants: Constants, now: Pointer, work: Pointer, i: int, row: int) -> Lanes:
    """Return a power limit of resource `i`, cut by any outage."""
    whole = load(work, group(i) + row)
    return whole if constants.steady else whole * now[PROFILE + i]


@inlined
def renewable_power(constants: Constants, now: Pointer, work: Pointer) -> Lanes:
    """Return the kW that the renewables could give."""
    power = spread(-0.0)  # The compiler may drop an addition of -0.0, but not of 0.0.
    for i in range(constants.generators, constants.generators + constants.renewables):
        power += load(work, group(i) + SIZE) * now[PROFILE + i]
    return power


@inlined
def _storage_limits(
    constants: Constants, now: Pointer, parameters: Pointer, work: Pointer, flows: Pointer
) -> tuple[Lanes, Lanes]:
    """Return can_take and spare - refill, each summed over the storages.

    can_take = min(charge_rate E, max(0, full - S) / (charge_efficiency h))
    can_give = min(discharge_rate E, max(0, S - empty) discharge_efficiency / h)
    spare    = min(can_give, max(0, S - hold) discharge_efficiency / h)
    refill   = min(can_take, max(0, must - S) / (charge_efficiency h))
    """
    first_storage = constants.generators + constants.renewables
    per_hour = 1.0 if constants.steady else now[PER_HOUR]
    can_take = can_give = relief = spread(-0.0)
    for i in range(first_storage, first_storage + constants.storages):
        row, stored = group(i), load(work, group(i) + STORED)
        kw_to_store = parameters[i * PARAMETERS + IN_COST] * per_hour
        kw_from_store = parameters[i * PARAMETERS + OUT_GAIN] * per_hour
        room = most(load(work, row + FULL) - stored, 0.0) * kw_to_store
        left = most(stored - load(work, row + EMPTY), 0.0) * kw_from_store
        take = least(limit(constants, now, work, i, MOST_IN), room)
        give = least(limit(constants, now, work, i, MOST_OUT), left)
        store(flows, i * FLOWS + CAN_TAKE, take)
        store(flows, i * FLOWS + CAN_GIVE, give)
        can_take += take
        can_give += give
        if constants.holding:
            above = most(stored - load(work, levels(constants, i) + HOLD), 0.0)
            below = most(load(work, levels(constants, i) + MUST) - stored, 0.0)
            relief += least(give, above * kw_from_store) - least(take, below * kw_to_store)
    return can_take, relief if constants.holding else can_give


@inlined
def _answer(
    constants: Constants,
    now: Pointer,
    parameters: Pointer,
    work: Pointer,
    flows: Pointer,
    ask: Lanes,
) -> Lanes:
    """Return what the generators give: in turn, min(capacity, max(ask left, minimum load))."""
    generated = spread(-0.0)
    for i in range(constants.generators):
        capacity, left = limit(constants, now, work, i, SIZE), ask - generated
        lowest = capacity * parameters[i * PARAMETERS + MIN_LOAD]
        given = where(left > TOLERANCE, least(capacity, most(left, lowest)), 0.0)
        generated += given
        store(flows, i * FLOWS + GIVEN, given)
    return generated


@inlined
def _balance(
    constants: Constants,
    now: Pointer,
    parameters: Pointer,
    work: Pointer,
    flows: Pointer,
    shortfall: Lanes,
    spilled: Lanes,
    keep: bool,
) -> tuple[Lanes, Lanes]:
    """Discharge the storages in turn into a shortfall, or charge them from a negative one."""
    first_storage = constants.generators + constants.renewables
    hours = 1.0 if constants.steady else now[HOURS]
    for i in range(first_storage, first_storage + constants.storages):
        own = i * PARAMETERS
        out = least(shortfall, load(flows, i * FLOWS + CAN_GIVE))
        out = most(out, -load(flows, i * FLOWS + CAN_TAKE))
        shortfall -= out
        spilled += out
        # Losses always go against the store, whichever way the power flows.
        drawn = most(
            out * (parameters[own + OUT_COST] * hours), out * (parameters[own + IN_GAIN] * hours)
        )
        store(work, group(i) + STORED, load(work, group(i) + STORED) - drawn)
        if keep:
            given = most(out, 0.0)
            store(flows, i * FLOWS + GIVEN, given)
            store(flows, i * FLOWS + TAKEN, given - out)
    return shortfall, spilled


@inlined
def _back_off(
    constants: Constants,
    now: Pointer,
    parameters: Pointer,
    work: Pointer,
    flows: Pointer,
    spilled: Lanes,
) -> Lanes:
    """Lower the generators towards their minimum loads, the last first, and return by how much."""
    saved = spread(0.0)
    for i in range(constants.generators - 1, -1, -1):
        given, left = load(flows, i * FLOWS + GIVEN), spilled - saved
        lowest = limit(constants, now, work, i, SIZE) * parameters[i * PARAMETERS + MIN_LOAD]
        cut = where(left > TOLERANCE, least(left, most(given - lowest, 0.0)), 0.0)
        store(flows, i * FLOWS + GIVEN, given - cut)
        saved += cut
    return saved


@inlined
def step(
    constants: Constants,
    now: Pointer,
    parameters: Pointer,
    work: Pointer,
    flows: Pointer,
    keep: bool,
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Dispatch the step `now`. Return kW unmet, spilled, renewable and generated.

    net = load - renewable power
    ask = reserve:                     net + can_take, if net > 0
          load_following, predictive:  net - spare + refill
          cycle_charging:              net + can_take, if net - spare + refill > 0 or latched

    Asked for net + can_take, the generators either fill that or give all they have. So the
    storages may as well be offered their whole capacity less net, and the generators' shares
    need working out only to `keep` them. Without `keep`, only the first result is meaningful.
    """
    renewable = renewable_power(constants, now, work)
    net = now[LOAD] - renewable
    can_take, relief = _storage_limits(constants, now, parameters, work, flows)

    offered = generated = spread(-0.0)
    if constants.dispatch == LOAD_FOLLOWING or constants.dispatch == PREDICTIVE:
        offered = generated = _answer(constants, now, parameters, work, flows, net - relief)
    else:
        wanted = net > TOLERANCE
        if constants.dispatch == CYCLE_CHARGING:
            latched = load(work, LATCH) > 0.0
            wanted = (net - relief > TOLERANCE) | (latched & (net + can_take > TOLERANCE))
        for i in range(constants.generators):
            offered += limit(constants, now, work, i, SIZE)
        offered = where(wanted, offered, 0.0)
        if keep:
            ask = where(wanted, net + can_take, 0.0)
            generated = _answer(constants, now, parameters, work, flows, ask)

    shortfall, spilled = _balance(
        constants, now, parameters, work, flows, net - offered, generated - net, keep
    )
    # Only the minimum load of a later generator can make an earlier one give too much.
    if keep and constants.generators > 1:
        saved = _back_off(constants, now, parameters, work, flows, spilled)
        spilled, generated = spilled - saved, generated - saved

    if constants.dispatch == CYCLE_CHARGING:
        missing, first_storage = load(work, SET_POINT), constants.generators + constants.renewables
        for i in range(first_storage, first_storage + constants.storages):
            missing -= load(work, group(i) + STORED)
        store(work, LATCH, where(least(offered, missing) > TOLERANCE, 1.0, 0.0))
    return shortfall, spilled, renewable, generated


@inlined
def put_in_lane(
    constants: Constants, parameters: Floats, design: Floats, state: Floats, work: Floats, lane: int
) -> None:
    """Put a design in a lane. Its state is the kWh in each storage, then the latch."""
    first_storage = constants.generators + constants.renewables
    count = first_storage + constants.storages
    set_point_soc, reserve_soc = constants.set_point_soc, constants.reserve_soc
    if len(design) > count:
        set_point_soc, reserve_soc = design[count + OWN_SET_POINT], design[count + OWN_RESERVE]
    set_point = 0.0
    for i in range(count):
        row, size = group(i), design[i]
        work[row + SIZE, lane] = size
        if i >= first_storage:
            work[row + STORED, lane] = state[i - first_storage]
            work[row + MOST_IN, lane] = size * parameters[i, IN_RATE]
            work[row + MOST_OUT, lane] = size * parameters[i, OUT_RATE]
            work[row + FULL, lane] = size * parameters[i, MAX_SOC]
            work[row + EMPTY, lane] = size * parameters[i, MIN_SOC]
            set_point += size * min(set_point_soc, parameters[i, MAX_SOC])
            if constants.holding:
                work[levels(constants, i) + MUST, lane] = size * reserve_soc
                work[levels(constants, i) + HOLD, lane] = size * reserve_soc
    work[SET_POINT, lane] = set_point
    work[LATCH, lane] = state[constants.storages]


@inlined
def read_state(constants: Constants, work: Floats, lane: int, state: Floats) -> None:
    """Copy out the state of a lane."""
    for i in range(constants.storages):
        state[i] = work[group(constants.generators + constants.renewables + i) + STORED, lane]
    state[constants.storages] = work[LATCH, lane]


@inlined
def aligned_rows(count: int) -> Floats:
    """Return zeroed rows that start on a cache line, so that no vector straddles two."""
    raw = np.zeros(count * WIDTH + 8)
    skip = (64 - np.int64(raw.ctypes.data) % 64) % 64 // 8
    return raw[skip : skip + count * WIDTH].reshape((count, WIDTH))


@inlined
def add(sums: Pointer, row: int, value: Lanes) -> None:
    """Add to a row."""
    store(sums, row, load(sums, row) + value)


@inlined
def add_where(sums: Pointer, row: int, mask: Mask, value: Lanes) -> None:
    """Add to some lanes of a row."""
    total = load(sums, row)
    store(sums, row, where(mask, total + value, total))
