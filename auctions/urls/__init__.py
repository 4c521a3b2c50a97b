from auctions.urls import hedging, rest, site

pages = [*site.routes, *hedging.pages]
api = [*rest.routes, *hedging.api]
