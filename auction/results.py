"""The result of an auction, and how its tables and totals follow from the awards and prices."""

from __future__ import annotations

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from auction._book import Book, Ints
from auction._keeping import Later, OnDemand, packed
from auction._lp_file import lp_text
from auction._settlement import REASONS, Settlement, rejected_in_the_money
from auction.errors import AuctionError
from auction.market import SYSTEM, Auction
from auction.units import dollars_per_mw_year

_Columns = dict[str, NDArray[Any]]
_SUMMED = ("offered_mw", "cleared_mw", "cost", "payment", "make_whole", "committed_mw")
_OF_BLOCKS_ONLY = ("min_mw", "offer_price")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Clearing:
    """The result of an auction. Prices are in the auction's unit, and money is in dollars a year.

    Attributes
    ----------
    prices, totals_mw : dict of str to float
        For the system, each zone and each group.
    awards : DataFrame
        One row a resource: `resource`, `zone`, `offered_mw`, `cleared_mw`, `price`, `cost` (as offered), `payment`
        (with make-whole), `make_whole`, `reason` and `committed_mw`. The last is `cleared_mw`, except that a block
        which `pricing="partial"` cuts is committed and paid for its whole minimum.
    blocks : DataFrame
        One row a block, in the order given, with its `offer_price`.
    rejected : DataFrame
        The blocks that were not fully accepted although in the money.
    surplus : float
        Area under the system's and adder curves, less `cost`.
    load_payment, payments, make_whole, congestion_rent : float
        `load_payment` = `payments` + `congestion_rent`, and `payments` includes `make_whole`.
    gap : float
        With lumpy offers, a proven bound on the relative surplus that another choice could add. Otherwise 0.
    model : pyomo.environ.ConcreteModel
        The solved model, with its objective in dollars a year. It is built when first asked for.
    """

    auction: Auction
    prices: dict[str, float]
    totals_mw: dict[str, float]
    awards: pd.DataFrame
    blocks: pd.DataFrame
    rejected: pd.DataFrame
    surplus: float
    cost: float
    payments: float
    make_whole: float
    load_payment: float
    congestion_rent: float
    gap: float
    model: Any = OnDemand()  # noqa: RUF009

    @property
    def cleared_mw(self) -> float:
        """MW bought in all."""
        return self.totals_mw[SYSTEM]

    def write_lp(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the model as an LP file, with the resources' names and a header that gives its units."""
        text, file = lp_text(Book(self.auction), self.model), Path(path).expanduser()
        try:
            with file.open("w" if overwrite else "x", encoding="ascii") as stream:
                stream.write(text)
        except FileExistsError:
            raise AuctionError("already exists. Choose another name, or pass overwrite=True.", str(file)) from None

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"model": packed(vars(self)["model"])}

    def __repr__(self) -> str:
        return (
            f"Clearing({self.cleared_mw:,.1f} MW at {self.prices[SYSTEM]:.6g} "
            f"{self.auction.price_unit}, payments ${self.payments:,.0f} a year)"
        )

    def _repr_html_(self) -> str:
        table = self.awards.to_html(index=False, max_rows=40, border=0, float_format="{:,.2f}".format)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(repr(self))}</strong></p>{table}</div>'


def tabulate(book: Book, settled: Settlement, reasons: Ints, gap: float, model: Later | Any) -> Clearing:
    """Turn arrays in the book's order into tables in the user's. `reasons` are places in `REASONS`."""
    auction, dollars = book.auction, dollars_per_mw_year(book.auction.price_unit)
    columns = _block_columns(book, settled, reasons, dollars)
    as_given = np.argsort(book.order).astype(np.int64)
    blocks = pd.DataFrame({name: values[as_given] for name, values in columns.items()})
    number = {node.name: n for n, node in enumerate(book.nodes)}
    places = {name: number[name] for name in (SYSTEM, *auction.zones, *auction.groups)}
    totals = book.totals(settled.mw)
    return Clearing(
        auction=auction,
        prices={name: float(settled.node_price[n]) for name, n in places.items()},
        totals_mw={name: float(totals[n]) for name, n in places.items()},
        awards=_by_resource(book, columns, reasons),
        blocks=blocks,
        rejected=blocks[rejected_in_the_money(book, settled.mw, settled.price)[as_given]],
        surplus=book.surplus(settled.mw) * dollars,
        cost=float(columns["cost"].sum()),
        payments=float(columns["payment"].sum()),
        make_whole=float(columns["make_whole"].sum()),
        load_payment=(settled.load + float(settled.make_whole.sum())) * dollars,
        congestion_rent=settled.rent * dollars,
        gap=gap,
        model=model,
    )


def _block_columns(book: Book, settled: Settlement, reasons: Ints, dollars: float) -> _Columns:
    return {
        "resource": np.array([offer.resource for offer in book.offers], object),
        "zone": np.array([offer.zone or SYSTEM for offer in book.offers], object),
        "offered_mw": book.mw,
        "min_mw": book.min_mw,
        "offer_price": book.price,
        "cleared_mw": settled.mw,
        "price": settled.price,
        "cost": book.price * settled.mw * dollars,
        "payment": (settled.price * settled.mw + settled.make_whole) * dollars,
        "make_whole": settled.make_whole * dollars,
        "reason": np.array(REASONS, object)[reasons],
        "committed_mw": settled.committed_mw,
    }


def _by_resource(book: Book, blocks: _Columns, reasons: Ints) -> pd.DataFrame:
    """One row a resource, in the order in which they first appear."""
    first = np.array([stack[0] for stack in book.stacks.values()], np.int64)
    columns = {
        name: np.add.reduceat(values, first) if name in _SUMMED else values[first]
        for name, values in blocks.items()
        if name not in _OF_BLOCKS_ONLY
    }
    columns["reason"] = np.array(REASONS, object)[np.minimum.reduceat(reasons, first)]
    appearance = np.argsort(np.minimum.reduceat(np.array(book.order, np.int64), first))
    return pd.DataFrame({name: values[appearance] for name, values in columns.items()})
