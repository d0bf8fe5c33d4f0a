"""Sites: several resources behind one connection to the grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

from adequacy.model.resources import Resource
from adequacy.plumbing.errors import InputError, number


@dataclass(frozen=True, kw_only=True)
class Site(Resource):
    """Resources behind one connection, which are accredited, offered and paid as one.

    Its stores charge from output that the connection would spill, and from the grid. When a site grows, its members
    and its connection grow together (Zhao et al., eqs 23 and 28).

    Parameters
    ----------
    capacity_mw : float
        The connection's limit on output.
    members : sequence of Resource
        They share one zone, class, status and owner. Give each to the site or to its members: the site keeps them.
    import_mw : float, optional
        The limit on charging from the grid. Defaults to `capacity_mw`; 0 forbids it.
    """

    kind: ClassVar[str] = "site"

    members: Sequence[Resource]
    import_mw: float | None = None

    def __post_init__(self) -> None:
        members = tuple(self.members) if isinstance(self.members, list | tuple) else ()
        if not members or not all(isinstance(unit, Resource) and not isinstance(unit, Site) for unit in members):
            raise InputError("needs a list of resources, none of them a site.", self.name, "members")
        for field in ("zone", "resource_class", "status", "owner"):
            object.__setattr__(self, field, self._common(field, members))
        plain: dict[str, Any] = {"zone": None, "resource_class": "", "status": "existing", "owner": None}
        object.__setattr__(self, "members", tuple(replace(unit, **plain) for unit in members))
        super().__post_init__()
        if self.can_fail or self.profile is not None:
            raise InputError("a site has no outages or profile of its own. Give them to its members.", self.name)
        if self.import_mw is not None:
            object.__setattr__(self, "import_mw", number(self.import_mw, self.name, "import_mw"))
        if not self.capacity_mw and any(unit.capacity_mw for unit in members):
            raise InputError("is 0, so its members cannot be used. Give a limit above 0.", self.name, "capacity_mw")

    def scaled(self, factor: float) -> Self:
        """Return `factor` times this site: its members, and its connection both ways."""
        return replace(
            self,
            capacity_mw=self.capacity_mw * factor,
            import_mw=None if self.import_mw is None else self.import_mw * factor,
            members=[unit.scaled(factor) for unit in self.members],
        )

    def renamed(self, name: str) -> Self:
        """Return a site like this one that can stand beside it, with members of its own."""
        return replace(self, name=name, members=[unit.renamed(f"{name}: {unit.name}") for unit in self.members])

    def _common(self, field: str, members: Sequence[Resource]) -> str | None:
        """The one value of `field` that the site or its members state."""

        def stated(unit: Resource) -> str | None:
            value: str | None = getattr(unit, field)
            unstated = {"resource_class": unit.kind, "status": "existing"}.get(field)
            return None if value == unstated else value or None

        first = members[0]
        for unit in members:
            if field == "status" and unit.status != first.status:
                raise InputError(f"differs from that of {first.name!r}, in the same site.", unit.name, field)
        stating = [unit for unit in (self, *members) if stated(unit)]
        for unit in stating:
            if stated(unit) != stated(stating[0]):
                problem = (
                    f"is {stated(unit)!r}, but that of {stating[0].name!r} is {stated(stating[0])!r}. "
                    f"All of site {self.name!r} must share one."
                )
                raise InputError(problem, unit.name, field)
        return stated(stating[0]) if stating else getattr(self, field)


def units_of(resource: Resource) -> Sequence[Resource]:
    """The machines that make up a resource: a site's members, or else the resource itself."""
    return resource.members if isinstance(resource, Site) else (resource,)
