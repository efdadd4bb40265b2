"""The model in plain Python, one design and one step at a time, to hold the kernels against."""

from dataclasses import dataclass

from gridsizer_server.model.system import Dispatch, Generator, Renewable, Storage

POSITIVE = 1e-6


@dataclass
class Step:
    unmet: float
    available: dict
    delivered: dict
    curtailed: dict
    charged: dict
    stored: dict


def foresight(system, sizes):
    """Return (must, hold) for the end of each step, by the backward pass as it is written."""
    ((i, s),) = ((i, r) for i, r in enumerate(system.resources) if isinstance(r, Storage))
    empty, full = s.min_soc * sizes[i], s.max_soc * sizes[i]
    must = hold = empty
    while True:
        levels = []
        for t in reversed(range(len(system.load_kw))):
            levels.insert(0, (must, hold))
            h, net, most = system.step_seconds[t] / 3600, system.load_kw[t], 0
            for size, r in zip(sizes, system.resources, strict=True):
                net -= size * r.output_kw_per_kw[t] if isinstance(r, Renewable) else 0
                most += size * r.availability[t] if isinstance(r, Generator) else 0
            size = sizes[i] * s.availability[t]
            if net > most:
                rise = (
                    min(net - most, s.discharge_rate_per_hour * size) * h / s.discharge_efficiency
                )
                must, hold = must + rise, hold + rise
            else:
                must -= min(most - net, s.charge_rate_per_hour * size) * s.charge_efficiency * h
                hold -= min(max(-net, 0), s.charge_rate_per_hour * size) * s.charge_efficiency * h
            must, hold = (min(max(level, empty), full) for level in (must, hold))
        if not system.periodic or max(must - levels[-1][0], hold - levels[-1][1]) < 1e-9:
            return levels


def run(system, sizes, stored=None, latched=False):
    """Return every step, and whether the latch ends closed."""
    generators, renewables, storages = (
        {i: r for i, r in enumerate(system.resources) if isinstance(r, kind)}
        for kind in (Generator, Renewable, Storage)
    )
    stored = dict(stored or {i: s.initial_soc * sizes[i] for i, s in storages.items()})
    set_point = sum(min(system.set_point_soc, s.max_soc) * sizes[i] for i, s in storages.items())
    predictive = system.dispatch == Dispatch.PREDICTIVE
    plan = foresight(system, sizes) if predictive and storages else None
    steps = []
    for t, load in enumerate(system.load_kw):
        h = system.step_seconds[t] / 3600
        offered = {i: sizes[i] * r.output_kw_per_kw[t] for i, r in renewables.items()}
        net = load - sum(offered.values())

        can_take, can_give = {}, {}
        for i, s in storages.items():
            room = max(0, s.max_soc * sizes[i] - stored[i])
            usable = max(0, stored[i] - s.min_soc * sizes[i])
            size = sizes[i] * s.availability[t]
            can_take[i] = min(s.charge_rate_per_hour * size, room / (s.charge_efficiency * h))
            can_give[i] = min(s.discharge_rate_per_hour * size, usable * s.discharge_efficiency / h)

        beyond_storage = net
        for i, s in storages.items():
            must, hold = plan[t] if plan else [system.reserve_soc * sizes[i]] * 2
            beyond_storage -= min(
                can_give[i], max(0, stored[i] - hold) * s.discharge_efficiency / h
            )
            beyond_storage += min(can_take[i], max(0, must - stored[i]) / (s.charge_efficiency * h))
        if system.dispatch == Dispatch.LOAD_FOLLOWING or predictive:
            ask = beyond_storage
        elif system.dispatch == Dispatch.RESERVE:
            ask = net + sum(can_take.values()) if net > POSITIVE else 0
        else:
            ask = net + sum(can_take.values()) if beyond_storage > POSITIVE or latched else 0

        limits = {i: sizes[i] * g.availability[t] for i, g in generators.items()}
        generated = {}
        for i, g in generators.items():
            generated[i] = (
                min(limits[i], max(ask, g.min_load_ratio * limits[i])) if ask > POSITIVE else 0
            )
            ask -= generated[i]

        balance = sum(generated.values()) - net
        charged, discharged = {}, {}
        for i, s in storages.items():
            charged[i] = min(max(balance, 0), can_take[i])
            discharged[i] = min(max(-balance, 0), can_give[i])
            balance += discharged[i] - charged[i]
            stored[i] += (
                charged[i] * s.charge_efficiency - discharged[i] / s.discharge_efficiency
            ) * h

        for i in reversed(generators) if balance > POSITIVE else ():
            cut = min(balance, max(generated[i] - generators[i].min_load_ratio * limits[i], 0))
            generated[i] -= cut
            balance -= cut

        curtailed, spill = {}, balance
        for group in (offered, generated):
            total = sum(group.values())
            cut = min(spill, total) if spill > POSITIVE else 0
            curtailed |= {i: cut * kw / total if total else 0 for i, kw in group.items()}
            spill -= cut
        latched = sum(generated.values()) > POSITIVE and sum(stored.values()) < set_point - POSITIVE

        delivered = {i: kw - curtailed[i] for i, kw in (offered | generated).items()} | discharged
        unmet = -balance if -balance > POSITIVE else 0
        steps.append(
            Step(unmet, offered | limits | can_give, delivered, curtailed, charged, dict(stored))
        )
    return steps, latched
