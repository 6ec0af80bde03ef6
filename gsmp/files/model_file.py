"""`load` and `save`."""

import os
import warnings
from pathlib import Path

from gsmp.files.atomic import write_atomically
from gsmp.files.errors import ModelFileError, choices, located, shown
from gsmp.files.from_document import VERSION, from_document
from gsmp.files.text import check_guessed_code_page, cleaned, decoded
from gsmp.files.to_document import to_document
from gsmp.files.toml_reader import parse_toml, strings_in
from gsmp.files.toml_writer import format_toml
from gsmp.model.system import System

MOST_BYTES = 2_000_000


def load(path: str | os.PathLike[str]) -> System:
    """Read a TOML model file. Nothing in it is run as code.

    Any fault raises a `ValueError` that names the file, the key and the cure.
    """
    file = _checked_path("load", path)
    with located(file):
        return _system_in(_contents(file), file)


def save(system: System, path: str | os.PathLike[str]) -> None:
    """Write a TOML model file from which `load` gives an equal system.

    A model that the format cannot express raises `ValueError`, and a file that cannot be written
    raises `OSError`. Either way, a file that was already there is unchanged.
    """
    if not isinstance(system, System):
        raise TypeError(f"save: system must be a System, got {shown(system)}")
    file = _checked_path("save", path)
    with located(f"{file}: not saved"), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the system gave them when it was made
        data = format_toml(to_document(system)).encode()
        if _system_in(data, file) != system:
            raise ModelFileError(
                "the model would read back differently; use only gsmp's own classes, "
                "and SciPy's distributions as they come"
            )
    write_atomically(file, data)


def _checked_path(owner: str, path: str | os.PathLike[str]) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{owner}: path must be a string or a Path, got {shown(path)}")
    return os.fsdecode(path)


def _contents(file: str) -> bytes:
    if os.path.isdir(file):
        raise ModelFileError("it is a directory; give the path of a model file in it")
    try:
        with open(file, "rb") as stream:
            return stream.read(MOST_BYTES + 1)
    except FileNotFoundError:
        path = Path(file)
        others = sorted(each.name for each in path.parent.glob("*.toml") if each.is_file())
        cure = choices(path.name, others) or "; check the path"
        raise ModelFileError(f"there is no such file{cure}") from None
    except OSError as error:
        raise ModelFileError(
            f"it cannot be read ({error.strerror}); check the path and its permissions"
        ) from None


def _system_in(data: bytes, file: str) -> System:
    if len(data) > MOST_BYTES:
        raise ModelFileError(
            f"a model file may have at most {MOST_BYTES:,} bytes; build a larger model in Python"
        )
    text, guessed = decoded(data)
    document = parse_toml(cleaned(text))
    if not document:
        raise ModelFileError(f"it is empty; a model file starts with version = {VERSION}")
    if guessed:
        check_guessed_code_page(file, strings_in(document))
    return from_document(document)
