from auctions.urls import bidders, hedging, rest, site

pages = [*site.routes, *bidders.pages, *hedging.pages]
api = [*rest.routes, *bidders.api, *hedging.api]
