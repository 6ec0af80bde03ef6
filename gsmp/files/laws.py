"""A law as a table: `law` names it, and the other keys are its arguments."""

import re
from typing import Any

import distributions
from distributions import Empirical, Law, checks
from distributions.from_scipy import Tabulated
from gsmp.files.errors import ModelFileError, choices, shown
from gsmp.files.keys import REQUIRED, arguments_of, checked_keys, defaults_of, folded, keyword

MOST_SCIPY_LAWS = 100

_SCIPY = "scipy.stats."
_LAWS = {name: getattr(distributions, name) for name in distributions.__all__ if name != "Law"}
_BY_KEYWORD = {keyword(name): kind for name, kind in _LAWS.items()}
# SciPy evaluates these by numerical integration or root finding, which can take many minutes.
_TOO_SLOW = re.compile(
    "argus|gausshyper|geninvgauss|irwinhall|ksone|kstwo|levy_stable|recipinvgauss"
    "|rel_breitwigner|studentized_range|tukeylambda|vonmises_line"
)


class LawReader:
    """Reads the laws of one file. Each distinct SciPy law is tabulated once."""

    def __init__(self) -> None:
        self._tabulated: dict[tuple[Any, ...], Law] = {}

    def read(self, value: Any) -> Law:
        if isinstance(value, list):
            return Empirical(value)
        if not isinstance(value, dict):
            raise ModelFileError(
                'must be a law such as { law = "Exponential", mean = 100 }, or a list of observed '
                f"durations, got {shown(value)}"
            )
        arguments = folded(value)
        name = arguments.pop("law", None)
        if not isinstance(name, str):
            raise ModelFileError("the key 'law' must name the law, as in law = \"Weibull\"")
        if keyword(name).startswith(_SCIPY):
            return self._from_scipy(keyword(name).removeprefix(_SCIPY), arguments)
        if keyword(name) not in _BY_KEYWORD:
            cure = choices(name, [*_LAWS, f"{_SCIPY}NAME"])
            raise ModelFileError(f"unknown law {shown(name)}{cure}")
        kind = _BY_KEYWORD[keyword(name)]
        return kind(**checked_keys(arguments, defaults_of(kind)))

    def _from_scipy(self, name: str, arguments: dict[str, Any]) -> Law:
        family = _scipy_family(name)
        given = checked_keys(arguments, _scipy_defaults(family))
        numbers = {key: checks.number(name, key, given[key]) for key in given}
        identity = (name, *sorted(numbers.items()))
        if identity not in self._tabulated:
            if len(self._tabulated) == MOST_SCIPY_LAWS:
                raise ModelFileError(
                    f"a file may hold at most {MOST_SCIPY_LAWS} different SciPy laws; "
                    "use the built-in laws, or build the model in Python"
                )
            try:
                self._tabulated[identity] = Tabulated(family(**numbers))
            except (ArithmeticError, LookupError, RuntimeError, ValueError) as error:
                raise ModelFileError(f"check the parameters of {_SCIPY}{name}: {error}") from None
        return self._tabulated[identity]


def law_table(law: Law) -> dict[str, Any]:
    if isinstance(law, Tabulated):
        return _scipy_table(law)
    if type(law) not in _LAWS.values():
        raise ModelFileError(f"a file cannot hold the law {shown(law)}; use a built-in law")
    return {"law": type(law).__name__, **arguments_of(law)}


def _scipy_table(law: Tabulated) -> dict[str, Any]:
    source = law.source
    family = getattr(source, "dist", source)
    name = getattr(family, "name", None)
    if type(family) is not type(_scipy_families().get(str(name))):
        raise ModelFileError(
            f"a file cannot hold {shown(law)}; use a distribution that scipy.stats has by name, "
            "such as scipy.stats.fisk(3, scale=10), or Empirical"
        )
    defaults = _scipy_defaults(family)
    given = dict(zip(defaults, getattr(source, "args", ()), strict=False))
    given |= getattr(source, "kwds", {})
    changed = (key for key in defaults if key in given and given[key] != defaults[key])
    return {"law": f"{_SCIPY}{name}", **{key: float(given[key]) for key in changed}}


def _scipy_families() -> dict[str, Any]:
    from scipy import stats  # slow to import, and most files do without it

    return {
        name: each for name, each in vars(stats).items() if isinstance(each, stats.rv_continuous)
    }


def _scipy_family(name: str) -> Any:
    families = _scipy_families()
    if name not in families:
        cure = choices(name, families)
        raise ModelFileError(f"scipy.stats has no continuous distribution {shown(name)}{cure}")
    if _TOO_SLOW.fullmatch(name):
        raise ModelFileError(
            f"{_SCIPY}{name} can be too slow to tabulate, so a file cannot hold it; "
            "choose another law, or build the model in Python"
        )
    return families[name]


def _scipy_defaults(family: Any) -> dict[str, Any]:
    shapes = (family.shapes or "").replace(",", " ").split()
    return {**dict.fromkeys(shapes, REQUIRED), "loc": 0, "scale": 1}
