"""Users often keep a `distributions.py` beside their script. Say so when one hides ours."""

import sys
from importlib.util import find_spec
from pathlib import Path


def refuse_shadowed_packages() -> None:
    for name in ("distributions", "importance"):
        ours = Path(__file__).parent.parent / name / "__init__.py"
        if name in sys.modules:
            found = getattr(sys.modules[name], "__file__", None)
        else:
            spec = find_spec(name)
            found = None if spec is None else spec.origin
        if found is not None and Path(found).resolve() != ours.resolve():
            raise ImportError(
                f"{found} shadows gsmp's own package {name!r}. Rename it, and start Python again.",
                name=name,
                path=found,
            )
