"""An auction script: how high can an all-or-nothing plant in an import zone ask, and still clear?"""

from auction import Auction, DemandCurve, Offer, Zone, clear

fleet = [
    Offer(resource="nuclear", mw=600, price=1.0),
    Offer(resource="gas", mw=350, price=4.0),
    Offer(resource="oil", mw=200, price=6.5),
    Offer(resource="old city plant", mw=150, price=5.0, zone="city"),
]
demand = DemandCurve(mw=[1000, 1150, 1400], price=[14, 8, 0])
zones = {"city": Zone(curve=DemandCurve(mw=[100, 300], price=[6, 0]))}

for asked in (6, 7, 8, 9, 10):
    plant = Offer(resource="new city plant", mw=120, min_mw=120, price=asked, zone="city")
    clearing = clear(Auction(offers=[*fleet, plant], demand=demand, zones=zones))
    award = clearing.awards.set_index("resource").loc["new city plant"]
    print(f"asks {asked:>2}: {award.reason:<18} system {clearing.prices['system']:.2f}, city {award.price:.2f}")
