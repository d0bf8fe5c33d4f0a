"""Our own formats, in and out: cases, auctions and results, written safely."""
