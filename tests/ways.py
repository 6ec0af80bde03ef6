"""The ways to simulate a system, as pytest parameters."""

import pytest
from support import assert_agrees, assert_steady_state

import gsmp
from gsmp import CutForcing, ExponentialTransform, Plain, Rescheduling, Uniformization

SCHEMES = [Uniformization(), ExponentialTransform(), Rescheduling()]


def name_of(method):
    return method if isinstance(method, str) else type(method).__name__


def under(*methods):
    return pytest.mark.parametrize("method", methods, ids=name_of)


under_auto_and_schemes = under("auto", *SCHEMES)
_LONG_SCHEMES = [pytest.param(scheme, marks=pytest.mark.long) for scheme in SCHEMES]
under_auto_and_at_length_schemes = under("auto", *_LONG_SCHEMES)
in_every_way = under(Plain(), "open engine", CutForcing(), *_LONG_SCHEMES)


def assert_long_run(system, method, unavailability, mtbf):
    """For systems that fail often, so that plain simulation can be precise too."""
    if method == "open engine":
        options = {"method": Plain(), "cycles": 1600, "batches": 32, "workers": 1, "rng": 1}
        result = gsmp.steady_state(system.to_process(), **options)
        assert_agrees(result.unavailability, unavailability, widest=0.25)
        assert_agrees(result.mtbf, mtbf, widest=0.25)
    else:
        precision = 0.01 if method == Plain() else 0.05
        assert_steady_state(system, unavailability, mtbf, method=method, precision=precision)
