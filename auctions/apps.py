from django.apps import AppConfig


class AuctionsConfig(AppConfig):
    name = "auctions"

    def ready(self) -> None:
        from auctions.operations import (
            acceptance,
            amending,
            corrections,
            hedging,
            publishing,
            release,
            residual,
            suspension,
        )
        from records import approvals

        approvals.register(
            acceptance.Accept,
            amending.Amend,
            amending.Cancel,
            amending.Reopen,
            corrections.EnterBid,
            corrections.VoidBid,
            hedging.Appoint,
            publishing.Publish,
            publishing.PublishTogether,
            release.Release,
            residual.OfferResidual,
            suspension.Suspend,
        )
