"""The field's words for mric's columns and kinds. They only make suggestions: nothing is read by them."""

from __future__ import annotations

from collections.abc import Collection

from adequacy.plumbing import unknown
from cases.tables.grid import key

_WORDS = {
    "name": "unit unitname unitid genuid generator generatorname plant plantname resource resourcename asset id",
    "resource": "name unit unitname unitid genuid generator plant asset",
    "kind": "type unittype resourcetype",
    "class": "technology tech category fueltype primemover planttype",
    "zone": "region area loadzone location",
    "capacity_mw": "mw pmax pmaxmw pnom nameplate nameplatemw nameplatecapacity icap icapmw size rating maxcapacity",
    "forced_outage_rate": "eford efor for efof xeford weford outagerate unavailability",
    "mttr_hours": "mttr mttrhr mttrh repairtime meantimetorepair outageduration",
    "energy_mwh": "mwh storagemwh energycapacity storagecapacity enom",
    "charge_efficiency": "rte roundtrip roundtripefficiency storageroundtripefficiency efficiency",
    "initial_charge": "soc initialsoc stateofcharge",
    "owner": "company participant operator",
    "limit_mw": "poi poimw interconnection interconnectionmw capacitymw",
    "mw": "quantity quantitymw volume capacity capacitymw offermw",
    "price": "bid bidprice offerprice cost",
    "thermal": "gas ng naturalgas coal oil nuclear ct cc ccgt ocgt steam biomass diesel",
    "intermittent": "wind solar pv rtpv ror runofriver vre renewable variable",
    "storage": "battery bess pumped pumpedhydro pumpedstorage psh reservoir",
    "energy_limited": "dr demandresponse",
    "perfect": "firm import",
}


def suggestion(what: str, name: str, known: Collection[str]) -> str:
    """Say that `name` is not known, and suggest the one of `known` that it means, or else the nearest."""
    word = key(name).replace("%", "").removesuffix("pct")
    meant = next((option for option in known if word in _WORDS.get(option, "").split()), None)
    return f"unknown {what} {name!r}. Did you mean {meant!r}?" if meant else unknown(what, name, known)
