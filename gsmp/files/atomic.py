"""Replace a file whole, or not at all."""

import errno
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside `path`, then rename. Any failure leaves the old file as it was.

    A symbolic link is followed, and permissions are kept. An `OSError` names `path`.
    """
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".gsmp-{secrets.token_hex(8)}.tmp"
    try:
        replacing = _is_replaceable(target)
        with temporary.open("xb") as file:
            if replacing:
                shutil.copymode(target, temporary)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _is_replaceable(target: Path) -> bool:
    """Whether it exists. A rename would also replace a device or a read-only file: refuse those."""
    if not target.exists():
        return False
    if not target.is_file():
        raise OSError(errno.EISDIR if target.is_dir() else errno.EINVAL, "Not an ordinary file")
    if not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "The file is read-only")
    return True
