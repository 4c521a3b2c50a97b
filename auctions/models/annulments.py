"""Sales that were undone. The awards stay on record, and these rows name them."""

from uuid import UUID

from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models.auctions import Auction
from auctions.models.bids import Award
from auctions.models.replies import ResidualOffer
from core.db.fields import RandomId, append_only


class Ground(models.TextChoices):
    ERROR = "error", "An error"
    FAILURE_TO_SETTLE = "failure_to_settle", "A failure to settle"


class Annulment(models.Model):
    """An acceptance that was taken back. Its auction is cancelled, and each sale has failed."""

    auction = models.OneToOneField(
        Auction, models.PROTECT, primary_key=True, related_name="annulment"
    )
    ground = models.TextField(choices=Ground)
    reason = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Annulment of {self.auction_id}"


class FailedSale(RandomId):
    """An award or a residual settlement that is not carried out, so its units are unsold."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="failed_sales")
    award = models.OneToOneField(Award, models.PROTECT, null=True, related_name="failure")
    offer = models.OneToOneField(ResidualOffer, models.PROTECT, null=True, related_name="failure")
    ground = models.TextField(choices=Ground)
    reason = models.TextField()
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["at", "id"]
        constraints = [
            models.CheckConstraint(
                name="an_award_or_an_offer",
                condition=Q(award=None, offer__isnull=False) | Q(award__isnull=False, offer=None),
            )
        ]
        triggers = append_only()

    def __str__(self) -> str:
        return f"Failed sale {self.sale_id}"

    @property
    def sale_id(self) -> UUID:
        """The id of the winning bid, or of the offer."""
        found = self.award_id or self.offer_id
        assert found is not None
        return found
