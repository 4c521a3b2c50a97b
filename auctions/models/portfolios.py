"""Files are stored in PostgreSQL, the only storage that several servers share."""

from django.contrib.postgres.fields import ArrayField
from django.db import models

from core.db.fields import RandomId, append_only


class StoredFile(RandomId):
    name = models.TextField()
    sha256 = models.CharField(max_length=64)
    packed = models.BinaryField(help_text="The content, compressed with zlib.")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.name


class Portfolio(RandomId):
    """Any table, with its cells as text."""

    name = models.TextField()
    columns = ArrayField(models.TextField())
    row_count = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64, help_text="Of the columns and rows.")
    original = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, related_name="+", help_text="None if derived."
    )
    summary = models.JSONField(null=True, help_text="A `sheets.summary.Summary` of these rows.")
    mirror = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", help_text="Of a real two-way unit."
    )
    mirror_steps = ArrayField(models.TextField(), default=list, db_default=[])
    warnings = ArrayField(
        models.TextField(), default=list, db_default=[], help_text="For staff only."
    )

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return self.name


class PortfolioBlock(models.Model):
    """A run of rows, so that one page of a large portfolio costs one small read."""

    pk = models.CompositePrimaryKey("portfolio", "number")
    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="blocks")
    number = models.PositiveIntegerField()
    packed = models.BinaryField(help_text="A JSON array of rows, compressed with zlib.")

    class Meta:
        triggers = append_only()

    def __str__(self) -> str:
        return f"Block {self.number} of {self.portfolio_id}"


class PortfolioExport(models.Model):
    """A portfolio as a file of one type. It is only a cache, and is built again if deleted."""

    pk = models.CompositePrimaryKey("portfolio", "extension")
    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="+")
    extension = models.TextField()
    packed = models.BinaryField(help_text="The content, compressed with zlib.")

    def __str__(self) -> str:
        return f"{self.portfolio_id}.{self.extension}"
