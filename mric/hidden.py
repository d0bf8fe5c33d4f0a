"""Our packages have everyday names, so a user's own `auction.py` or `cases.py` can hide one."""

import importlib.util
import os
import sys

_PACKAGES = ("adequacy", "accreditation", "auction", "cases")


def refuse_hidden_packages() -> None:
    """Raise ImportError if one of our packages' names leads elsewhere. The file that it leads to is not run."""
    root = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    for name in _PACKAGES:
        found = _file_of(name)
        if found and os.path.dirname(os.path.realpath(found)) != os.path.join(root, name):
            is_package = os.path.basename(found).startswith("__init__.")
            place = os.path.dirname(found) if is_package else found
            raise ImportError(
                f"{place} hides mric's own package {name!r}, because Python looks there first. "
                f"Rename it, say to my_{os.path.basename(place)}, or work in another folder.",
                name=name,
                path=found,
            )


def _file_of(name: str) -> str | None:
    """The file that `import name` would run, or has run."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__file__", None)
    spec = importlib.util.find_spec(name)
    return spec.origin if spec else None
