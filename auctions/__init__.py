"""Default cases, and the auctions that sell a defaulter's portfolio."""
