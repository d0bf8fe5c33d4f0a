"""Problems in files, gathered so that all can be reported at once."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from adequacy import InputError
from auction import AuctionError

notices = logging.getLogger("cases")


class CaseError(ValueError):
    """Files that cannot be read or written as asked. `problems` has one message for each, with its place."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Problems(list[str]):
    """Messages so far."""

    @contextmanager
    def gathering(self, place: str = "") -> Iterator[None]:
        """Note an error raised in the block, at `place` if it names none, and carry on after the block."""
        try:
            yield
        except CaseError as error:
            self.extend(error.problems)
        except (InputError, AuctionError) as error:
            self.append(f"{', '.join(filter(None, (place, error.field)))}: {error.problem}")

    def raise_any(self) -> None:
        if self:
            raise CaseError(*dict.fromkeys(self))
