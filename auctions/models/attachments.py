from django.contrib.postgres.fields import ArrayField
from django.db import models

from auctions.models.auctions import Auction, TermsVersion
from auctions.models.portfolios import Portfolio, StoredFile
from core.db.fields import RandomId, append_only


class Attachment(RandomId):
    """A report beside a portfolio, such as its sensitivities.

    Each side has a file, a table read from one, or both. The mirror side is for two-way auctions.
    """

    class Kind(models.TextChoices):
        TABLE = "table", "Table"
        XML = "xml", "XML"
        PDF = "pdf", "PDF"

    auction = models.ForeignKey(
        Auction,
        models.DO_NOTHING,
        db_constraint=False,
        related_name="+",
        help_text="For which it was uploaded. It outlives a discarded draft.",
    )
    title = models.TextField()
    kind = models.TextField(choices=Kind)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    table = models.ForeignKey(Portfolio, models.PROTECT, null=True, related_name="+")
    mirror_file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    mirror_table = models.ForeignKey(Portfolio, models.PROTECT, null=True, related_name="+")
    warnings = ArrayField(models.TextField(), default=list, help_text="For staff only.")
    auctions = models.ManyToManyField(Auction, "attachments", help_text="Where it is in force.")
    versions = models.ManyToManyField(TermsVersion, "attachments")

    class Meta:
        ordering = ["title", "id"]
        triggers = append_only()

    def __str__(self) -> str:
        return self.title

    @property
    def is_two_way(self) -> bool:
        return bool(self.mirror_file_id or self.mirror_table_id)
