"""The dispatch of one step, and the two loops that run it over a horizon.

Time is the outer loop and designs are SIMD lanes. Resources come in kernel order: generators,
then renewables, then storages. `work` has one row per quantity and one column per design, and
`flows` holds what lasts only for a step. Both loops share `_step`, so they agree to the bit.
"""

from typing import NamedTuple

import numpy as np

from gridsizer_server.arrays import Floats, compiled, inlined
from gridsizer_server.model.lanes import (
    WIDTH,
    Lanes,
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
BUILT_WITH = "0"


class Plant(NamedTuple):
    """The counts and scalars of a system."""

    generators: int
    renewables: int
    storages: int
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
TRACE_GROUP = 3

# Rows of `work`: first the system's, then a group for each resource.
_LATCH, _SET_POINT, _DEFICIT, _UNMET, _FIRST_GROUP = range(5)
_SIZE, _STORED, _FULL, _EMPTY, _GROUP = range(5)
_STREAK, _WAS_RUNNING = _DEFICIT, _STORED
# Rows of `flows`: a group for each resource.
_CAN_TAKE, _CAN_GIVE, _GIVEN, _TAKEN, _FLOWS = range(5)

_RESERVE, _LOAD_FOLLOWING, _CYCLE_CHARGING = (int(strategy) for strategy in Dispatch)
_STEPS_BETWEEN_VERDICTS = 64
_TINY = 1e-300  # Keeps 0 / 0 at 0.


@inlined
def _step(
    plant: Plant, now: Pointer, parameters: Pointer, work: Pointer, flows: Pointer, keep: bool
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

    Asked for net + can_take, the generators either fill that or give all they have. So the
    storages may as well be offered their whole capacity less net, and the generators' shares
    need working out only to `keep` them. Without `keep`, only the first result is meaningful.
    """
    first_storage = plant.generators + plant.renewables
    count = first_storage + plant.storages
    zero = spread(-0.0)  # The compiler may drop an addition of -0.0, but not of 0.0.

    renewable = zero
    for i in range(plant.generators, first_storage):
        renewable += load(work, _FIRST_GROUP + i * _GROUP + _SIZE) * now[PROFILE + i]
    net = now[LOAD] - renewable

    can_take = can_give = zero
    for i in range(first_storage, count):
        row, own = _FIRST_GROUP + i * _GROUP, i * PARAMETERS
        size, stored = load(work, row + _SIZE), load(work, row + _STORED)
        take = least(
            size * (parameters[own + IN_RATE] * now[PROFILE + i]),
            most(load(work, row + _FULL) - stored, 0.0)
            * (parameters[own + IN_COST] * now[PER_HOUR]),
        )
        give = least(
            size * (parameters[own + OUT_RATE] * now[PROFILE + i]),
            most(stored - load(work, row + _EMPTY), 0.0)
            * (parameters[own + OUT_GAIN] * now[PER_HOUR]),
        )
        store(flows, i * _FLOWS + _CAN_TAKE, take)
        store(flows, i * _FLOWS + _CAN_GIVE, give)
        can_take += take
        can_give += give

    offered = zero
    if plant.dispatch == _LOAD_FOLLOWING:
        ask = net - can_give
    else:
        wanted = net > TOLERANCE
        if plant.dispatch == _CYCLE_CHARGING:
            latched = load(work, _LATCH) > 0.0
            wanted = (net - can_give > TOLERANCE) | (latched & (net + can_take > TOLERANCE))
        ask = where(wanted, net + can_take, 0.0)
        for i in range(plant.generators):
            offered += load(work, _FIRST_GROUP + i * _GROUP + _SIZE) * now[PROFILE + i]
        offered = where(wanted, offered, 0.0)

    generated = zero
    if keep or plant.dispatch == _LOAD_FOLLOWING:
        for i in range(plant.generators):
            limit = load(work, _FIRST_GROUP + i * _GROUP + _SIZE) * now[PROFILE + i]
            left = ask - generated
            given = least(limit, most(left, limit * parameters[i * PARAMETERS + MIN_LOAD]))
            given = where(left > TOLERANCE, given, 0.0)
            generated += given
            store(flows, i * _FLOWS + _GIVEN, given)
        if plant.dispatch == _LOAD_FOLLOWING:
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
            out * (parameters[own + OUT_COST] * now[HOURS]),
            out * (parameters[own + IN_GAIN] * now[HOURS]),
        )
        store(work, row + _STORED, load(work, row + _STORED) - drawn)
        if keep:
            given = most(out, 0.0)
            store(flows, i * _FLOWS + _GIVEN, given)
            store(flows, i * _FLOWS + _TAKEN, given - out)

    if plant.dispatch == _CYCLE_CHARGING:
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
def _seat(
    plant: Plant, parameters: Floats, capacities: Floats, state: Floats, work: Floats, lane: int
) -> None:
    """Put a design in a lane. Its state is the kWh in each storage, then the latch."""
    first_storage = plant.generators + plant.renewables
    set_point = 0.0
    for i, size in enumerate(capacities):
        row = _FIRST_GROUP + i * _GROUP
        work[row + _SIZE, lane] = size
        if i >= first_storage:
            work[row + _STORED, lane] = state[i - first_storage]
            work[row + _FULL, lane] = size * parameters[i, MAX_SOC]
            work[row + _EMPTY, lane] = size * parameters[i, MIN_SOC]
            set_point += size * min(plant.set_point_soc, parameters[i, MAX_SOC])
    work[_SET_POINT, lane] = set_point
    work[_LATCH, lane] = state[plant.storages]


@inlined
def _usual(plant: Plant, dispatch: int) -> Plant:
    """Restate a plant with constants, so that the compiler drops its loops and branches."""
    generators, renewables, storages = USUAL_SHAPE
    return Plant(generators, renewables, storages, dispatch, plant[4], plant[5], plant[6])


@inlined
def _advance(
    plant: Plant, steps: Floats, parameters: Floats, work: Pointer, flows: Pointer
) -> None:
    """Run one vector of designs through some steps, counting only what a verdict needs."""
    for t in range(len(steps)):
        now = address(steps, t)
        shortfall = _step(plant, now, address(parameters, 0), work, flows, False)[0]
        short = shortfall > TOLERANCE
        if anywhere(short):
            _add(work, _DEFICIT, where(short, now[SECONDS], 0.0))
            _add(work, _UNMET, where(short, shortfall, 0.0) * now[HOURS])


@compiled
def run_verdicts(
    plant: Plant,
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
        _seat(plant, parameters, capacities[k], states[k], work[k // WIDTH * rows :], k % WIDTH)

    start = 0
    while live:
        steps = series[start : start + _STEPS_BETWEEN_VERDICTS]
        start += len(steps)
        finished = start == len(series)
        for first in range((live - 1) // WIDTH * WIDTH, -1, -WIDTH):
            base = first // WIDTH * rows
            block = address(work, base)
            if plant[:3] != USUAL_SHAPE:
                _advance(plant, steps, parameters, block, address(work, spare))
            elif plant.dispatch == _RESERVE:
                _advance(_usual(plant, _RESERVE), steps, parameters, block, scratch())
            elif plant.dispatch == _LOAD_FOLLOWING:
                _advance(_usual(plant, _LOAD_FOLLOWING), steps, parameters, block, scratch())
            else:
                _advance(_usual(plant, _CYCLE_CHARGING), steps, parameters, block, scratch())

            deficit_ratio = load(block, _DEFICIT) / plant.horizon_seconds
            unmet_ratio = load(block, _UNMET) / plant.demand_kwh
            missed = (deficit_ratio > max_deficit_ratio) | (unmet_ratio > max_unmet_energy_ratio)
            if not (finished or anywhere(missed)):
                continue
            store(address(work, spare), 0, where(missed, 1.0, 0.0))
            for lane in range(min(WIDTH, live - first) - 1, -1, -1):
                if not (finished or work[spare, lane]):
                    continue
                design = designs[first + lane]
                verdicts[design, 0] = work[base + _DEFICIT, lane] / plant.horizon_seconds
                verdicts[design, 1] = work[base + _UNMET, lane] / plant.demand_kwh
                verdicts[design, 2] = start / len(series)
                for i in range(plant.storages):
                    group = base + _FIRST_GROUP + (count - plant.storages + i) * _GROUP
                    states[design, i] = work[group + _STORED, lane]
                states[design, plant.storages] = work[base + _LATCH, lane]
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
def _account(
    plant: Plant, now: Pointer, parameters: Pointer, work: Pointer, flows: Pointer, sums: Pointer
) -> Lanes:
    """Dispatch one step, add it to the totals and return the kW unmet.

    Spilled power curtails the renewables pro rata; what is still left is generator output
    dumped, also pro rata. The `anywhere` tests only skip additions of zero.
    """
    shortfall, spilled, renewable, generated = _step(plant, now, parameters, work, flows, True)
    first_storage = plant.generators + plant.renewables
    seconds, hours = now[SECONDS], now[HOURS]
    short = shortfall > TOLERANCE
    unmet = where(short, shortfall, 0.0)
    streak = where(short, load(work, _STREAK) + seconds, 0.0)
    store(work, _STREAK, streak)
    if anywhere(short):
        _add(sums, DEFICIT_SECONDS, where(short, seconds, 0.0))
        _add(sums, UNMET_KWH, unmet * hours)
        store(sums, PEAK_UNMET_KW, most(load(sums, PEAK_UNMET_KW), unmet))
        store(sums, LONGEST_DEFICIT_SECONDS, most(load(sums, LONGEST_DEFICIT_SECONDS), streak))

    column = SYSTEM_TOTALS
    dumping = spilled - renewable > TOLERANCE
    for i in range(plant.generators):
        row = _FIRST_GROUP + i * _GROUP
        given = load(flows, i * _FLOWS + _GIVEN)
        dumped = spread(0.0)
        if anywhere(dumping):
            dumped = where(dumping, (spilled - renewable) * (given / most(generated, _TINY)), 0.0)
            _add(sums, column + INTAKE_KWH, dumped * hours)
        store(flows, i * _FLOWS + _TAKEN, dumped)
        idle = load(work, row + _SIZE) * now[PROFILE + i] - given + dumped
        running = where(given > TOLERANCE, 1.0, 0.0)
        available_seconds = seconds * now[PROFILE + i]
        _add(sums, column + UNUSED_SECONDS, where(idle > TOLERANCE, available_seconds, 0.0))
        _add(sums, column + OUTPUT_KWH, given * hours)
        _add(sums, column + ACTIVE_SECONDS, where(given > TOLERANCE, available_seconds, 0.0))
        _add(sums, column + START_COUNT, most(running - load(work, row + _WAS_RUNNING), 0.0))
        store(work, row + _WAS_RUNNING, running)
        column += GENERATOR_TOTALS

    spilling = spilled > TOLERANCE
    share = spread(0.0)
    if anywhere(spilling):
        share = where(spilling, least(spilled, renewable) / most(renewable, _TINY), 0.0)
    for i in range(plant.generators, first_storage):
        given = load(work, _FIRST_GROUP + i * _GROUP + _SIZE) * now[PROFILE + i]
        curtailed = given * share
        if anywhere(spilling) and now[PROFILE + i] > 0.0:
            _add(sums, column + UNUSED_SECONDS, where(spilling, seconds, 0.0))
            _add(sums, column + INTAKE_KWH, curtailed * hours)
        store(flows, i * _FLOWS + _GIVEN, given)
        store(flows, i * _FLOWS + _TAKEN, curtailed)
        column += RENEWABLE_TOTALS

    for i in range(first_storage, first_storage + plant.storages):
        given, can_give = load(flows, i * _FLOWS + _GIVEN), load(flows, i * _FLOWS + _CAN_GIVE)
        _add(sums, column + UNUSED_SECONDS, where(can_give - given > TOLERANCE, seconds, 0.0))
        _add(sums, column + INTAKE_KWH, load(flows, i * _FLOWS + _TAKEN) * hours)
        _add(sums, column + OUTPUT_KWH, given * hours)
        _add(sums, column + ACTIVE_SECONDS, where(can_give > TOLERANCE, seconds, 0.0))
        _add(sums, column + AVAILABLE_KWH, can_give * hours)
        column += STORAGE_TOTALS
    return unmet


@compiled
def run_totals(
    plant: Plant,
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
    constants = address(parameters, 0)
    storage_columns = totals.shape[1] - plant.storages * STORAGE_TOTALS

    for first in range(0, designs, WIDTH):
        seated = min(WIDTH, designs - first)
        work.fill(0.0)
        for lane in range(seated):
            _seat(plant, parameters, capacities[first + lane], states[first + lane], work, lane)

        if plant[:3] == USUAL_SHAPE and not len(trace):
            usual = _usual(plant, plant.dispatch)
            for t in range(len(series)):
                _account(usual, address(series, t), constants, block, scratch(), sums)
        else:
            for t in range(len(series)):
                unmet = _account(plant, address(series, t), constants, block, flows, sums)
                if len(trace):
                    store(flows, count * _FLOWS, unmet)
                    trace[t, 0] = work[-1, 0]
                    for i in range(count):
                        trace[t, 1 + i * TRACE_GROUP] = work[flows_row + i * _FLOWS + _GIVEN, 0]
                        trace[t, 2 + i * TRACE_GROUP] = work[flows_row + i * _FLOWS + _TAKEN, 0]
                        trace[t, 3 + i * TRACE_GROUP] = work[_FIRST_GROUP + i * _GROUP + _STORED, 0]

        for lane in range(seated):
            for column in range(totals.shape[1]):
                totals[first + lane, column] = work[sums_row + column, lane]
            for i in range(plant.storages):
                column = storage_columns + i * STORAGE_TOTALS
                row = _FIRST_GROUP + (count - plant.storages + i) * _GROUP
                totals[first + lane, column + INITIAL_KWH] = states[first + lane, i]
                totals[first + lane, column + FINAL_KWH] = work[row + _STORED, lane]
