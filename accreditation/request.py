"""What an accreditation is asked for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from accreditation.elcc import ElccRule
from accreditation.groups import Seasons, grouping, season_variants
from accreditation.methods import METHODS
from accreditation.mri import reference_position
from accreditation.ucap import UcapRule
from adequacy import InputError, System
from adequacy.plumbing import choice, number


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `accredit`, which describes them."""

    methods: Sequence[str] = ("mric",)
    by: str | Mapping[str, Iterable[str]] = "resource"
    reference: str | None = None
    seasons: Seasons | None = None
    ucap: UcapRule = field(default_factory=UcapRule)
    elcc: ElccRule = field(default_factory=ElccRule)
    perturbation_mw: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.by, str):  # A group's members may be given as an iterator, which can be read once.
            groups = {name: [names] if isinstance(names, str) else list(names) for name, names in self.by.items()}
            object.__setattr__(self, "by", groups)

    def check(self, system: System) -> None:
        """Refuse a request that is bound to fail, before anything is simulated."""
        if isinstance(self.methods, str):
            raise InputError(f"give a list, such as [{self.methods!r}].", field="methods")
        for method in self.methods:
            choice(method, METHODS, None, "method")
        grouping(system, self.by)
        reference_position(system, self.reference)
        if not system.base_mw.any():
            raise InputError("there is no existing capacity, so there is no base case to accredit at.")
        if self.perturbation_mw is not None:
            number(self.perturbation_mw, None, "perturbation_mw", 1e-6)
        season_variants(system, self.seasons)
