from auctions.urls import hedging

pages = [*hedging.pages]
api = [*hedging.api]
