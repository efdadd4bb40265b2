"""The dispatch of one step, and the two loops that run it over a horizon.

Time is the outer loop and designs are SIMD lanes. Resources come in kernel order: generators,
then renewables, then storages. `work` has one row per quantity and one column per design, and
`flows` holds what lasts only for a step. Both loops share `_step`, so they agree to the bit.
"""

from typing import NamedTuple

import numpy as np

from gridsizer_server.arrays import DEFICIT_RATIO, SHARE_RUN, UNMET_RATIO, Floats, compiled, inlined
from gridsizer_server.model.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Pointer,
    address,
    anywhere,
    least,
    load,
    most,
    scratch,
    spread,
    store,
    where,
)
from gridsizer_server.model.system import TOLERANCE, Dispatch

# Numba keeps compiled code until this file changes. A test keeps this digest of what it takes
# from `lanes`, `system` and `arrays` up to date, so that a change there compiles it anew.
BUILT_WITH = "eff9f529bdb8"


class Constants(NamedTuple):
    """The counts and scalars of a system.

    A `steady` one has equal steps, and no outage of a generator or storage. The step's length is
    then already folded into `parameters`.
    """

    generators: int
    renewables: int
    storages: int
    steady: bool
    dispatch: int
    set_point_soc: float
    horizon_seconds: float
    demand_kwh: float


# Generators, renewables and storages. Smaller systems are padded to this, which runs fastest.
USUAL_SHAPE = (1, 2, 1)

# Columns of `series`. From PROFILE on: each resource's availability, or its output per kW.
SECONDS, HOURS, PER_HOUR, LOAD, PROFILE = range(5)
# Columns of `parameters`, which has a row per resource. A generator uses only MIN_LOAD.
MIN_LOAD = 0
IN_RATE, OUT_RATE, IN_GAIN, OUT_GAIN, IN_COST, OUT_COST, MIN_SOC, MAX_SOC, PARAMETERS = range(9)

# Columns of the totals: first the system's, then a group for each resource.
DEFICIT_SECONDS, UNMET_KWH, PEAK_UNMET_KW, LONGEST_DEFICIT_SECONDS, SYSTEM_TOTALS = range(5)
UNUSED_SECONDS, INTAKE_KWH, RENEWABLE_TOTALS = range(3)  # Intake is curtailed or charged.
OUTPUT_KWH, ACTIVE_SECONDS = 2, 3  # Active is running, or for a storage able to give.
START_COUNT, GENERATOR_TOTALS = 4, 5
AVAILABLE_KWH, INITIAL_KWH, FINAL_KWH, STORAGE_TOTALS = range(4, 8)

# Columns of the trace: unmet kW, then for each resource kW given, kW of intake and kWh stored.
TRACE_UNMET, FIRST_TRACE_GROUP = range(2)
TRACE_GIVEN, TRACE_INTAKE, TRACE_STORED, TRACE_GROUP = range(4)

# Rows of `work`: first the system's, then a group for each resource.
_LATCH, _SET_POINT, _DEFICIT, _UNMET, _FIRST_GROUP = range(5)
_SIZE, _STORED, _FULL, _EMPTY, _MOST_IN, _MOST_OUT, _GROUP = range(7)
_STREAK, _STREAK_END, _WAS_RUNNING = _DEFICIT, _UNMET, _STORED  # Reused while accounting.
# Rows of `flows`: a group for each resource.
_CAN_TAKE, _CAN_GIVE, _GIVEN, _TAKEN, _FLOWS = range(5)

_RESERVE, _LOAD_FOLLOWING, _CYCLE_CHARGING = (int(strategy) for strategy in Dispatch)
_STEPS_BETWEEN_VERDICTS = 64


@inlined
def _limit(constants: Constants, now: Pointer, work: Pointer, i: int, row: int) -> Lanes:
    """Return a power limit of resource `i`, cut by any outage."""
    limit = load(work, _FIRST_GROUP + i * _GROUP + row)
    return limit if constants.steady else limit * now[PROFILE + i]


@inlined
def _step(
    constants: Constants,
    now: Pointer,
    parameters: Pointer,
    work: Pointer,
    flows: Pointer,
    keep: bool,
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Dispatch the step `now`, of `h` hours. Return kW unmet, spilled, renewable and generated.

    net      = load - renewable power
    can_take = min(charge_rate E, max(0, max_soc E - S) / (charge_efficiency h))
    can_give = min(discharge_rate E, max(0, S - min_soc E) discharge_efficiency / h)
    ask      = reserve:         net + can_take, if net > 0
               load_following:  net - can_give
               cycle_charging:  net + can_take, if net > can_give or latched
    each generator gives min(capacity, max(ask left, min_load capacity)) while some ask is left
    generated - net charges or discharges the storages in order; the rest is spilled or unmet
    before anything is spilled, the generators back off towards min_load, the last first

    Asked for net + can_take, the generators either fill that or give all they have. So the
    storages may as well be offered their whole capacity less net, and the generators' shares
    need working out only to `keep` them. Without `keep`, only the first result is meaningful.
    """
    first_storage = constants.generators + constants.renewables
    count = first_storage + constants.storages
    hours, per_hour = (1.0, 1.0) if constants.steady else (now[HOURS], now[PER_HOUR])
    zero = spread(-0.0)  # The compiler may drop an addition of -0.0, but not of 0.0.

    renewable = zero
    for i in range(constants.generators, first_storage):
        renewable += load(work, _FIRST_GROUP + i * _GROUP + _SIZE) * now[PROFILE + i]
    net = now[LOAD] - renewable

    can_take = can_give = zero
    for i in range(first_storage, count):
        row, own = _FIRST_GROUP + i * _GROUP, i * PARAMETERS
        stored = load(work, row + _STORED)
        room = most(load(work, row + _FULL) - stored, 0.0) * (parameters[own + IN_COST] * per_hour)
        left = most(stored - load(work, row + _EMPTY), 0.0) * (
            parameters[own + OUT_GAIN] * per_hour
        )
        take = least(_limit(constants, now, work, i, _MOST_IN), room)
        give = least(_limit(constants, now, work, i, _MOST_OUT), left)
        store(flows, i * _FLOWS + _CAN_TAKE, take)
        store(flows, i * _FLOWS + _CAN_GIVE, give)
        can_take += take
        can_give += give

    offered = zero
    if constants.dispatch == _LOAD_FOLLOWING:
        ask = net - can_give
    else:
        wanted = net > TOLERANCE
        if constants.dispatch == _CYCLE_CHARGING:
            latched = load(work, _LATCH) > 0.0
            wanted = (net - can_give > TOLERANCE) | (latched & (net + can_take > TOLERANCE))
        ask = where(wanted, net + can_take, 0.0)
        for i in range(constants.generators):
            offered += _limit(constants, now, work, i, _SIZE)
        offered = where(wanted, offered, 0.0)

    generated = zero
    if keep or constants.dispatch == _LOAD_FOLLOWING:
        for i in range(constants.generators):
            limit = _limit(constants, now, work, i, _SIZE)
            left = ask - generated
            given = least(limit, most(left, limit * parameters[i * PARAMETERS + MIN_LOAD]))
            given = where(left > TOLERANCE, given, 0.0)
            generated += given
            store(flows, i * _FLOWS + _GIVEN, given)
        if constants.dispatch == _LOAD_FOLLOWING:
            offered = generated

    shortfall = net - offered
    spilled = generated - net
    for i in range(first_storage, count):
        row, own = _FIRST_GROUP + i * _GROUP, i * PARAMETERS
        out = most(
            least(shortfall, load(flows, i * _FLOWS + _CAN_GIVE)),
            -load(flows, i * _FLOWS + _CAN_TAKE),
        )
        shortfall -= out
        spilled += out
        # Losses always go against the store, whichever way the power flows.
        drawn = most(
            out * (parameters[own + OUT_COST] * hours),
            out * (parameters[own + IN_GAIN] * hours),
        )
        store(work, row + _STORED, load(work, row + _STORED) - drawn)
        if keep:
            given = most(out, 0.0)
            store(flows, i * _FLOWS + _GIVEN, given)
            store(flows, i * _FLOWS + _TAKEN, given - out)

    # Only the minimum load of a later generator can make an earlier one give too much.
    if keep and constants.generators > 1:
        for i in range(constants.generators - 1, -1, -1):
            given = load(flows, i * _FLOWS + _GIVEN)
            lowest = _limit(constants, now, work, i, _SIZE) * parameters[i * PARAMETERS + MIN_LOAD]
            cut = where(spilled > TOLERANCE, least(spilled, most(given - lowest, 0.0)), 0.0)
            store(flows, i * _FLOWS + _GIVEN, given - cut)
            spilled -= cut
            generated -= cut

    if constants.dispatch == _CYCLE_CHARGING:
        missing = load(work, _SET_POINT)
        for i in range(first_storage, count):
            missing -= load(work, _FIRST_GROUP + i * _GROUP + _STORED)
        store(work, _LATCH, where(least(offered, missing) > TOLERANCE, 1.0, 0.0))

    return shortfall, spilled, renewable, generated


@inlined
def _aligned_rows(count: int) -> Floats:
    """Return zeroed rows that start on a cache line, so that no vector straddles two."""
    raw = np.zeros(count * WIDTH + 8)
    skip = (64 - np.int64(raw.ctypes.data) % 64) % 64 // 8
    return raw[skip : skip + count * WIDTH].reshape((count, WIDTH))


@inlined
def _put_in_lane(
    constants: Constants,
    parameters: Floats,
    capacities: Floats,
    state: Floats,
    work: Floats,
    lane: int,
) -> None:
    """Put a design in a lane. Its state is the kWh in each storage, then the latch."""
    first_storage = constants.generators + constants.renewables
    set_point = 0.0
    for i, size in enumerate(capacities):
        row = _FIRST_GROUP + i * _GROUP
        work[row + _SIZE, lane] = size
        if i >= first_storage:
            work[row + _STORED, lane] = state[i - first_storage]
            work[row + _MOST_IN, lane] = size * parameters[i, IN_RATE]
            work[row + _MOST_OUT, lane] = size * parameters[i, OUT_RATE]
            work[row + _FULL, lane] = size * parameters[i, MAX_SOC]
            work[row + _EMPTY, lane] = size * parameters[i, MIN_SOC]
            set_point += size * min(constants.set_point_soc, parameters[i, MAX_SOC])
    work[_SET_POINT, lane] = set_point
    work[_LATCH, lane] = state[constants.storages]


@inlined
def _is_usual(constants: Constants) -> bool:
    shape = constants.generators, constants.renewables, constants.storages
    return constants.steady and shape == USUAL_SHAPE


@inlined
def _usual(constants: Constants, dispatch: int) -> Constants:
    """Restate the constants as literals, so that the compiler drops its loops and branches."""
    generators, renewables, storages = USUAL_SHAPE
    return Constants(
        generators,
        renewables,
        storages,
        True,
        dispatch,
        constants.set_point_soc,
        constants.horizon_seconds,
        constants.demand_kwh,
    )


@inlined
def _advance(
    constants: Constants, steps: Floats, parameters: Floats, work: Pointer, flows: Pointer
) -> None:
    """Run one vector of designs through some steps, counting only what a verdict needs."""
    for t in range(len(steps)):
        now = address(steps, t)
        shortfall = _step(constants, now, address(parameters, 0), work, flows, False)[0]
        short = shortfall > TOLERANCE
        if anywhere(short):
            _add_where(work, _DEFICIT, short, now[SECONDS])
            _add_where(work, _UNMET, short, shortfall * now[HOURS])


@compiled
def run_verdicts(
    constants: Constants,
    series: Floats,
    parameters: Floats,
    capacities: Floats,
    states: Floats,
    max_deficit_ratio: float,
    max_unmet_energy_ratio: float,
    verdicts: Floats,
) -> None:
    """Write each design's deficit ratio, unmet energy ratio and the share of the steps it ran.

    A design stops once it is past a limit, and the last live design moves into its lane, so
    vectors stay full. `states` is updated to where each design stopped.
    """
    live, count = capacities.shape
    rows = _FIRST_GROUP + count * _GROUP
    spare = (live + WIDTH - 1) // WIDTH * rows
    work = _aligned_rows(spare + count * _FLOWS)
    designs = np.arange(live)
    for k in range(live):
        _put_in_lane(
            constants, parameters, capacities[k], states[k], work[k // WIDTH * rows :], k % WIDTH
        )

    start = 0
    while live:
        steps = series[start : start + _STEPS_BETWEEN_VERDICTS]
        start += len(steps)
        finished = start == len(series)
        for first in range((live - 1) // WIDTH * WIDTH, -1, -WIDTH):
            base = first // WIDTH * rows
            block = address(work, base)
            if not _is_usual(constants):
                _advance(constants, steps, parameters, block, address(work, spare))
            elif constants.dispatch == _RESERVE:
                _advance(_usual(constants, _RESERVE), steps, parameters, block, scratch())
            elif constants.dispatch == _LOAD_FOLLOWING:
                _advance(_usual(constants, _LOAD_FOLLOWING), steps, parameters, block, scratch())
            else:
                _advance(_usual(constants, _CYCLE_CHARGING), steps, parameters, block, scratch())

            deficit_ratio = load(block, _DEFICIT) / constants.horizon_seconds
            unmet_ratio = load(block, _UNMET) / constants.demand_kwh
            missed = (deficit_ratio > max_deficit_ratio) | (unmet_ratio > max_unmet_energy_ratio)
            if not (finished or anywhere(missed)):
                continue
            store(address(work, spare), 0, where(missed, 1.0, 0.0))
            for lane in range(min(WIDTH, live - first) - 1, -1, -1):
                if not (finished or work[spare, lane]):
                    continue
                design = designs[first + lane]
                verdicts[design, DEFICIT_RATIO] = (
                    work[base + _DEFICIT, lane] / constants.horizon_seconds
                )
                verdicts[design, UNMET_RATIO] = work[base + _UNMET, lane] / constants.demand_kwh
                verdicts[design, SHARE_RUN] = start / len(series)
                for i in range(constants.storages):
                    group = base + _FIRST_GROUP + (count - constants.storages + i) * _GROUP
                    states[design, i] = work[group + _STORED, lane]
                states[design, constants.storages] = work[base + _LATCH, lane]
                live -= 1
                if not finished:
                    designs[first + lane] = designs[live]
                    source, target = address(work, live // WIDTH * rows), address(work, base)
                    for cell in range(0, rows * WIDTH, WIDTH):
                        target[cell + lane] = source[cell + live % WIDTH]


@inlined
def _add(sums: Pointer, row: int, value: Lanes) -> None:
    store(sums, row, load(sums, row) + value)


@inlined
def _add_where(sums: Pointer, row: int, mask: Mask, value: Lanes) -> None:
    total = load(sums, row)
    store(sums, row, where(mask, total + value, total))


@inlined
def _account(
    constants: Constants,
    series: Floats,
    t: int,
    parameters: Pointer,
    work: Pointer,
    flows: Pointer,
    sums: Pointer,
) -> Lanes:
    """Dispatch step `t`, add it to the totals and return the kW unmet.

    Spilled power curtails the renewables pro rata; what is still left is generator output
    dumped, also pro rata. The `anywhere` tests only skip additions of zero. A steady system's
    resources sum kW, which the caller turns into kWh.
    """
    now = address(series, t)
    shortfall, spilled, renewable, generated = _step(constants, now, parameters, work, flows, True)
    first_storage = constants.generators + constants.renewables
    seconds, hours = now[SECONDS], 1.0 if constants.steady else now[HOURS]
    short = shortfall > TOLERANCE
    unmet = where(short, shortfall, 0.0)
    if anywhere(short):
        _add_where(sums, DEFICIT_SECONDS, short, seconds)
        _add_where(sums, UNMET_KWH, short, shortfall * now[HOURS])
        store(sums, PEAK_UNMET_KW, most(load(sums, PEAK_UNMET_KW), unmet))
        unbroken = load(work, _STREAK_END) > t - 0.5
        streak = where(short, where(unbroken, load(work, _STREAK), 0.0) + seconds, 0.0)
        store(work, _STREAK, streak)
        store(work, _STREAK_END, spread(t + 1.0))
        store(sums, LONGEST_DEFICIT_SECONDS, most(load(sums, LONGEST_DEFICIT_SECONDS), streak))

    column = (
        SYSTEM_TOTALS
        + constants.generators * GENERATOR_TOTALS
        + constants.renewables * RENEWABLE_TOTALS
    )
    for i in range(first_storage, first_storage + constants.storages):
        given, can_give = load(flows, i * _FLOWS + _GIVEN), load(flows, i * _FLOWS + _CAN_GIVE)
        _add_where(sums, column + UNUSED_SECONDS, can_give - given > TOLERANCE, seconds)
        _add_where(sums, column + ACTIVE_SECONDS, can_give > TOLERANCE, seconds)
        _add(sums, column + INTAKE_KWH, load(flows, i * _FLOWS + _TAKEN) * hours)
        _add(sums, column + OUTPUT_KWH, given * hours)
        _add(sums, column + AVAILABLE_KWH, can_give * hours)
        column += STORAGE_TOTALS

    column = SYSTEM_TOTALS
    dumping = spilled - renewable > TOLERANCE
    for i in range(constants.generators):
        given = load(flows, i * _FLOWS + _GIVEN)
        running = given > TOLERANCE
        idle = _limit(constants, now, work, i, _SIZE) - given > TOLERANCE
        available_seconds = seconds if constants.steady else seconds * now[PROFILE + i]
        _add_where(sums, column + UNUSED_SECONDS, idle | (dumping & running), available_seconds)
        _add_where(sums, column + ACTIVE_SECONDS, running, available_seconds)
        _add(sums, column + OUTPUT_KWH, given * hours)
        was_running = _FIRST_GROUP + i * _GROUP + _WAS_RUNNING
        _add_where(sums, column + START_COUNT, running, 1.0 - load(work, was_running))
        store(work, was_running, where(running, 1.0, 0.0))
        store(flows, i * _FLOWS + _TAKEN, spread(0.0))
        if anywhere(dumping):
            dumped = where(dumping, (spilled - renewable) * (given / generated), 0.0)
            _add(sums, column + INTAKE_KWH, dumped * hours)
            store(flows, i * _FLOWS + _TAKEN, dumped)
        column += GENERATOR_TOTALS

    spilling = spilled > TOLERANCE
    share = where(spilling, least(spilled / renewable, 1.0), 0.0)
    for i in range(constants.generators, first_storage):
        given = load(work, _FIRST_GROUP + i * _GROUP + _SIZE) * now[PROFILE + i]
        if now[PROFILE + i] > 0.0:
            _add_where(sums, column + UNUSED_SECONDS, spilling, seconds)
            _add(sums, column + INTAKE_KWH, given * share * hours)
        store(flows, i * _FLOWS + _GIVEN, given)
        store(flows, i * _FLOWS + _TAKEN, given * share)
        column += RENEWABLE_TOTALS
    return unmet


@compiled
def run_totals(
    constants: Constants,
    series: Floats,
    parameters: Floats,
    capacities: Floats,
    states: Floats,
    totals: Floats,
    trace: Floats,
) -> None:
    """Write each design's totals and, if `trace` has any rows, the first design's every step."""
    designs, count = capacities.shape
    sums_row = _FIRST_GROUP + count * _GROUP
    flows_row = sums_row + totals.shape[1]
    work = _aligned_rows(flows_row + count * _FLOWS + 1)
    block, sums, flows = address(work, 0), address(work, sums_row), address(work, flows_row)
    first_parameter = address(parameters, 0)
    storage_columns = totals.shape[1] - constants.storages * STORAGE_TOTALS

    for first in range(0, designs, WIDTH):
        filled = min(WIDTH, designs - first)
        work.fill(0.0)
        for lane in range(filled):
            _put_in_lane(
                constants, parameters, capacities[first + lane], states[first + lane], work, lane
            )

        if _is_usual(constants) and not len(trace):
            usual = _usual(constants, constants.dispatch)
            for t in range(len(series)):
                _account(usual, series, t, first_parameter, block, scratch(), sums)
        else:
            for t in range(len(series)):
                unmet = _account(constants, series, t, first_parameter, block, flows, sums)
                if len(trace):
                    store(flows, count * _FLOWS, unmet)
                    trace[t, TRACE_UNMET] = work[-1, 0]
                    for i in range(count):
                        own = trace[t, FIRST_TRACE_GROUP + i * TRACE_GROUP :]
                        own[TRACE_GIVEN] = work[flows_row + i * _FLOWS + _GIVEN, 0]
                        own[TRACE_INTAKE] = work[flows_row + i * _FLOWS + _TAKEN, 0]
                        own[TRACE_STORED] = work[_FIRST_GROUP + i * _GROUP + _STORED, 0]

        for lane in range(filled):
            for column in range(totals.shape[1]):
                totals[first + lane, column] = work[sums_row + column, lane]
            for i in range(constants.storages):
                column = storage_columns + i * STORAGE_TOTALS
                row = _FIRST_GROUP + (count - constants.storages + i) * _GROUP
                totals[first + lane, column + INITIAL_KWH] = states[first + lane, i]
                totals[first + lane, column + FINAL_KWH] = work[row + _STORED, lane]
