"""A solved model as an LP file that a person can read."""

from __future__ import annotations

import io
import json
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from auction._book import Book

_BY_BLOCK = ("block", "accept", "at_least", "at_most")
_BY_NODE = ("total", "supply", "demand", "step")


def lp_text(book: Book, model: Any) -> str:
    """The model with resources' and places' names for its numbers, under a header that gives its units."""
    from pyomo.repn.plugins.lp_writer import LPWriter

    resources, places = _labels(book.stacks), _labels(node.name for node in book.nodes)
    blocks = {b: f"{resources[name]},{k}" for name, stack in book.stacks.items() for k, b in enumerate(stack, 1)}
    taken: set[str] = set()

    def label(part: Any) -> str:
        kind = part.parent_component().local_name
        if kind in _BY_BLOCK:
            return f"{kind}({blocks[part.index()]})"
        if kind in _BY_NODE:
            n, *step = part.index() if kind == "step" else (part.index(),)
            return f"{kind}({','.join([places[book.nodes[n].name], *map(str, step)])})"
        return _unused(_plain(part.name), taken)

    header = [
        f"Variables count {model.mw_unit.value!r} MW each (mw_unit). The objective is in dollars a year.",
        "block(resource,k) is a resource's k-th cheapest block, and accept(resource,k) whether a lumpy one is taken.",
        "total(place) is what clears in the system, a zone or a group, and step(place,k) a part of its curve.",
    ]
    renamed = [(name, short) for labels in (resources, places) for name, short in labels.items() if short != name]
    header += [f"{short} is {json.dumps(name[:200])}" for name, short in renamed]
    body = io.StringIO()
    LPWriter().write(model, body, labeler=label)
    return "".join(f"\\ {line}\n" for line in header) + body.getvalue()


def _labels(names: Iterable[str]) -> dict[str, str]:
    """For each name, one of its own that the format allows. Those that need no change are served first."""
    taken: set[str] = set()
    return {name: _unused(_plain(name), taken) for name in sorted(names, key=lambda name: _plain(name) != name)}


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"\W+", "_", letters)[:70] or "_"


def _unused(label: str, taken: set[str]) -> str:
    free = label if label not in taken else f"{label}#{len(taken)}"
    taken.add(free)
    return free
