"""Rough rates and times of a system. They steer effort and warm-up, and enter no estimate."""

import math

import attrs

from distributions import Law
from gsmp.model.components import Component, Crew
from gsmp.model.conditions import Condition, leaves
from gsmp.model.system import System
from gsmp.tables.odds import KindScales, share_holding, victim_rates

_NEGLIGIBLE = 1e-4
_BRIEF_SPELL = 1e-3  # of a lifetime
_MOST_WARM_UP_EVENTS = 3_000_000


@attrs.frozen
class Scales:
    kinds: tuple[KindScales, ...]
    real_failure_rates: tuple[float, ...]  # of each kind, with propagation and dormancy
    failure_rate: float
    event_rate: float
    warm_up: float
    memory: float  # how long the model shows that it started new
    caveats: tuple[str, ...]


def mixing_time(law: Law) -> float:
    """Roughly how long a renewal process takes to forget its age, in mean lifetimes."""
    return min(max(law.cv**2, 0.5, 0.06 / max(law.cv, 1e-3) ** 2), 100.0)


def _residual(repair: Law) -> float:
    """Roughly what is left of a repair in progress. Repairs do not keep step, as lifetimes do."""
    return repair.mean * min(max(repair.cv**2, 0.5), 100.0)


def _typical_speed(part: Component, all_up: dict[str, int]) -> float:
    # A part that is dormant while all is up gets a token speed, so that its rates are positive.
    return part._speed(all_up) or 1e-3


def _mean_repair(part: Component) -> float:
    return sum(share * law.mean for share, law in part._repairs) if part._repairs else math.inf


def _crew_times(
    crew: Crew, served: list[Component], rates: dict[str, float]
) -> tuple[float, float, float]:
    """The mean waits for a crew's call-out and in its queue, and its time to settle."""
    arrivals = sum(rates[part.name] for part in served)
    work = sum(rates[part.name] * _mean_repair(part) for part in served)
    units = sum(part._total for part in served)
    # A finite population keeps even an overloaded queue stable.
    load = min(work / crew.size, 1 - 1 / math.sqrt(units + 3))
    residual = max(_residual(law) for part in served for _, law in part._repairs)
    deferral = (crew.start_at - 1) / arrivals
    queueing = residual * load ** math.sqrt(2 * crew.size - 1) / (1 - load)
    settling = residual * load / (1 - math.sqrt(load)) ** 2 / crew.size
    overload = max(work / crew.size - 1, 0) * units / arrivals
    wait = 0.0 if crew.size >= units else queueing + overload
    return deferral / 2, wait, residual + settling + overload + deferral * (crew.start_at + 1) / 8


def _lifetime_settling(part: Component, kind: KindScales) -> float:
    """How long the ages of a type take to settle, if they do not start as they should."""
    rate = kind.own_rate + kind.victim_rate
    disturbance = kind.victim_rate / rate + kind.wait * rate
    if part.spare_speed not in (0, 1) or any(rule.when is None for rule in part.speeds):
        disturbance += 1
    elif part.spares or part.speeds:
        disturbance += kind.repair * rate * part._total * max([1, *(s.factor for s in part.speeds)])
    if not part.lifetime._has_density:
        disturbance += 1
    if part.lifetime._memoryless or disturbance < _NEGLIGIBLE or not part._repairs:
        return 0.0
    forgetting = min(mixing_time(part.lifetime) / rate, 1 / max(kind.victim_rate, 1e-300))
    turns = 1 + part.spares / part.count
    return turns * forgetting * math.log(min(disturbance, 1) / _NEGLIGIBLE)


def _wakers(part: Component) -> list[Condition]:
    return [rule._condition for rule in part.speeds if rule.when is None and not rule.factor]


def _putting_to_sleep(served: list[Component]) -> list[Component]:
    stops = (rule.when for part in served for rule in part.speeds if not rule.factor)
    names = {leaf.name for stop in stops if stop is not None for leaf in leaves(stop)}
    return [part for part in served if part.name in names]


def _renewal_time(part: Component, kinds: dict[str, KindScales]) -> float:
    """Roughly the time between one unit's own failures, counting dormancy and standing by."""
    turns = 1 + part.spares / part.count
    if not (wakers := _wakers(part)):
        return turns / kinds[part.name].own_rate
    awake = math.prod(share_holding(waker, kinds) for waker in wakers)
    return turns * part.lifetime.mean / max(awake, 1e-100)


def _without_token_speeds(system: System, kinds: dict[str, KindScales]) -> dict[str, KindScales]:
    """A dormant part may strike its victims far less often than its token speed says."""
    rates = {name: kind.failure_rate for name, kind in kinds.items()}
    for part in filter(_wakers, system.components):
        rates[part.name] = min(rates[part.name], part._total / _renewal_time(part, kinds))
    struck = victim_rates(system, rates)
    return {name: attrs.evolve(kind, victim_rate=struck[name]) for name, kind in kinds.items()}


def _real_failure_rate(part: Component, kinds: dict[str, KindScales]) -> float:
    return part._total * (1 / _renewal_time(part, kinds) + kinds[part.name].victim_rate)


def _dormant_settling(part: Component, kinds: dict[str, KindScales]) -> float:
    """The same for a type that ages only in spells. Brief ones leave it in equilibrium."""
    names = {leaf.name for waker in _wakers(part) for leaf in leaves(waker)}
    stays = [kinds[name].repair + kinds[name].wait for name in names]
    spell = max((stay for stay in stays if stay < math.inf), default=math.inf)
    fastest = math.prod(max(rule.factor, 1) for rule in part.speeds)
    disturbance = min(spell * fastest / part.lifetime.mean, 1)
    victim_rate = kinds[part.name].victim_rate
    if victim_rate or part.spare_speed not in (0, 1):
        disturbance = 1
    if part.lifetime._memoryless or disturbance < _BRIEF_SPELL or not part._repairs:
        return 0.0
    forgetting = mixing_time(part.lifetime) * _renewal_time(part, kinds)
    return min(forgetting, 1 / max(victim_rate, 1e-300)) * math.log(disturbance / _NEGLIGIBLE)


def scales_of(system: System, *, steady: bool) -> Scales:
    parts, totals = system.components, system._totals()
    all_up = {part.name: part._total * (steady and not part._repairs) for part in parts}
    own, ageing = {}, {}
    for part in parts:
        own[part.name] = _typical_speed(part, all_up) / part.lifetime.mean
        ageing[part.name] = 0 if all_up[part.name] else part.count + part.spares * part.spare_speed
    struck = victim_rates(system, {name: own[name] * ageing[name] for name in totals})
    rates = {name: own[name] * ageing[name] + struck[name] * totals[name] for name in totals}

    waits, settling = dict.fromkeys(totals, (0.0, 0.0)), [0.0]
    for crew, served in system._crews().items():
        deferral, queueing, settled = _crew_times(crew, served, rates)
        waits.update({part.name: (deferral + queueing, queueing) for part in served})
        settling.append(12 * settled)
    kinds, event_rate = [], 0.0
    for part in parts:
        name, repair = part.name, _mean_repair(part)
        wait, prompt_wait = waits[name]
        start_at, rate = part.crew.start_at if part.crew else 1, own[name] * ageing[name]
        kinds.append(KindScales(own[name], struck[name], repair, wait, rate, prompt_wait, start_at))
        if part._repairs:
            event_rate += 2 * rates[name] / (1 + rates[name] / part._total * (repair + wait))
            if not _is_independent(part, system):
                settling += [12 * _residual(law) for _, law in part._repairs]
        elif not steady:
            event_rate += rates[name]
    named = _without_token_speeds(system, dict(zip(totals, kinds, strict=True)))
    for part, kind in zip(parts, named.values(), strict=True):
        awake = part._speed(all_up) > 0
        settling.append(_lifetime_settling(part, kind) if awake else _dormant_settling(part, named))
    # Dormant parts may take far longer to call a deferring crew out than their token speed says.
    deferrals = [
        crew.start_at / sum(_real_failure_rate(part, named) for part in served)
        for crew, served in system._crews().items()
        if crew.start_at > 1 and any(map(_wakers, served))
    ]
    # And one that waits may put the others to sleep, so that only its own type can make the call.
    deferrals += [
        crew.start_at / _real_failure_rate(part, named)
        for crew, served in system._crews().items()
        if crew.start_at > 1
        for part in _putting_to_sleep(served)
    ]
    settling += [12 * deferral for deferral in deferrals]

    wanted, caveats = max(settling), []
    warm_up = min(wanted, max(_MOST_WARM_UP_EVENTS, 100 * sum(totals.values())) / event_rate)
    if steady and warm_up < wanted / 4:
        caveats.append(
            f"The model needs a warm-up of about {wanted:.2g}, and only {warm_up:.2g} is "
            "affordable, so its slowest parts may not be in their steady state. Study them apart "
            "from the fast ones, or use transient with the real mission time."
        )
    failure_rate = sum(kind.failure_rate for kind in kinds)
    wearing = [part for part in parts if not part.lifetime._memoryless]
    lives = [mixing_time(part.lifetime) * _renewal_time(part, named) for part in wearing]
    memory = max(lives + deferrals, default=0)
    real = tuple(
        _real_failure_rate(part, named) if _wakers(part) else rates[part.name] for part in parts
    )
    return Scales(tuple(kinds), real, failure_rate, event_rate, warm_up, memory, tuple(caveats))


def _is_independent(part: Component, system: System) -> bool:
    """Whether the starting state is already exact for this type's repairs."""
    coupled = part.crew or part.spares or part.speeds or part.propagation
    return not coupled and part.repair_blocked_when is None and system.ageing_while_down
