import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import auctions.models.auctions
import core.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("participants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Bid",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "key",
                    models.UUIDField(
                        help_text="Made up by the bidder, so that it can safely send again."
                    ),
                ),
                (
                    "capacity",
                    models.TextField(
                        choices=[
                            ("mandatory", "Mandatory"),
                            ("member", "Member"),
                            ("bidding_agent", "Bidding agent"),
                            ("client", "Client"),
                            ("clearing_agent", "Clearing agent"),
                            ("selected", "Selected"),
                        ]
                    ),
                ),
                ("units", models.PositiveIntegerField()),
                ("price", core.db.fields.MoneyField(decimal_places=2, max_digits=20, null=True)),
                ("bid", core.db.fields.MoneyField(decimal_places=2, max_digits=20, null=True)),
                ("ask", core.db.fields.MoneyField(decimal_places=2, max_digits=20, null=True)),
                (
                    "version",
                    models.PositiveIntegerField(help_text="Of the terms that it answered."),
                ),
                ("received_at", models.DateTimeField()),
                ("signature", models.TextField()),
                (
                    "appointer",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
            ],
            options={
                "ordering": ["received_at", "id"],
            },
        ),
        migrations.CreateModel(
            name="Portfolio",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.TextField()),
                (
                    "columns",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), size=None
                    ),
                ),
                ("row_count", models.PositiveIntegerField()),
                ("sha256", models.CharField(help_text="Of the columns and rows.", max_length=64)),
            ],
        ),
        migrations.CreateModel(
            name="ReceiptKey",
            fields=[
                ("id", models.CharField(max_length=16, primary_key=True, serialize=False)),
                ("public_key", models.TextField(help_text="Its 32 bytes, in base64.")),
                ("salt", models.CharField(max_length=64)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["-created_at"],
            },
        ),
        migrations.CreateModel(
            name="ReleaseRequest",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("reason", models.TextField()),
                ("asked_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "answer",
                    models.TextField(
                        choices=[
                            ("pending", "Waiting"),
                            ("accepted", "Accepted"),
                            ("declined", "Declined"),
                        ],
                        default="pending",
                    ),
                ),
                ("answer_reason", models.TextField(blank=True)),
            ],
            options={
                "ordering": ["asked_at"],
            },
        ),
        migrations.CreateModel(
            name="ResidualOffer",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("round", models.PositiveSmallIntegerField()),
                ("units", models.PositiveIntegerField()),
                ("price", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
                ("expires_at", models.DateTimeField()),
                (
                    "answer",
                    models.TextField(
                        choices=[
                            ("pending", "Waiting"),
                            ("accepted", "Accepted"),
                            ("declined", "Declined"),
                        ],
                        default="pending",
                    ),
                ),
                (
                    "units_taken",
                    models.PositiveIntegerField(
                        default=0,
                        help_text="Fewer than offered where shares were rounded up and others came first.",
                    ),
                ),
                ("answered_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["round", "firm_id"],
            },
        ),
        migrations.CreateModel(
            name="SpreadRecommendation",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "description",
                    models.TextField(help_text="All that the firm is told of the draft."),
                ),
                ("spread", core.db.fields.MoneyField(decimal_places=2, max_digits=20, null=True)),
            ],
            options={
                "ordering": ["firm_id"],
            },
        ),
        migrations.CreateModel(
            name="StoredFile",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.TextField()),
                ("sha256", models.CharField(max_length=64)),
                ("packed", models.BinaryField(help_text="The content, compressed with zlib.")),
            ],
        ),
        migrations.CreateModel(
            name="Survey",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("title", models.TextField()),
                (
                    "products",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), size=None
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("sent_on", models.DateField()),
                ("due_on", models.DateField()),
            ],
            options={
                "ordering": ["-sent_on", "title", "id"],
            },
        ),
        migrations.CreateModel(
            name="SurveyAnswer",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "spreads",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=core.db.fields.MoneyField(
                            decimal_places=2, max_digits=20, null=True
                        ),
                        default=list,
                        help_text="In the order of the products; None for one that the firm does not clear.",
                        size=None,
                    ),
                ),
                ("answered_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["firm_id"],
            },
        ),
        migrations.CreateModel(
            name="TermsVersion",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("terms", models.JSONField(help_text="With the units, which may be a secret.")),
                ("duties", models.JSONField()),
                ("reason", models.TextField(blank=True)),
                (
                    "prejudiced",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        default=list,
                        help_text="The firms that may revoke earlier bids.",
                        size=None,
                    ),
                ),
                ("revocable_until", models.DateTimeField(null=True)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="TradeRestriction",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("reason", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Auction",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "kind",
                    models.TextField(
                        choices=[
                            ("dm", "DM auction"),
                            ("hedging", "Hedging auction"),
                            ("bonds", "Bonds auction"),
                        ]
                    ),
                ),
                ("name", models.TextField()),
                (
                    "state",
                    models.TextField(
                        choices=[
                            ("draft", "Draft"),
                            ("published", "Published"),
                            ("open", "Open"),
                            ("closed", "Closed"),
                            ("accepted", "Accepted"),
                            ("settled", "Settled"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        default="draft",
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, help_text="Of the terms.")),
                (
                    "revision",
                    models.PositiveIntegerField(
                        default=0, help_text="Rises with each change, not bid."
                    ),
                ),
                ("units", models.PositiveIntegerField(default=1)),
                ("discloses_units", models.BooleanField(default=False)),
                ("currency", models.CharField(default="EUR", max_length=3)),
                ("fx", models.DecimalField(decimal_places=12, default=1, max_digits=27)),
                ("margin", core.db.fields.MoneyField(decimal_places=2, max_digits=20, null=True)),
                (
                    "max_spread",
                    core.db.fields.MoneyField(decimal_places=2, max_digits=20, null=True),
                ),
                ("isin", models.CharField(blank=True, max_length=12)),
                ("cluster", models.TextField(blank=True)),
                ("asks_deletion", models.BooleanField(default=False)),
                ("note", models.TextField(blank=True, help_text="Further terms.")),
                ("commences_at", models.DateTimeField()),
                ("expires_at", models.DateTimeField()),
                ("accepts_at", models.DateTimeField()),
                ("announces_at", models.DateTimeField()),
                ("settles_at", models.DateTimeField()),
                (
                    "draws_mirror",
                    models.BooleanField(
                        default=auctions.models.auctions.toss, help_text="Secret until acceptance."
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("reminded_at", models.DateTimeField(null=True)),
                (
                    "closed_at",
                    models.DateTimeField(
                        help_text="From then on staff could see prices.", null=True
                    ),
                ),
                ("announced_at", models.DateTimeField(null=True)),
                (
                    "taken_over_by",
                    models.TextField(
                        blank=True,
                        help_text="The measure that dealt with unsold units, and so ended offers.",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.group",
                    ),
                ),
            ],
            options={
                "ordering": ["expires_at", "name", "id"],
            },
        ),
        migrations.CreateModel(
            name="Award",
            fields=[
                (
                    "bid",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="award",
                        serialize=False,
                        to="auctions.bid",
                    ),
                ),
                ("units", models.PositiveIntegerField()),
                (
                    "price",
                    core.db.fields.MoneyField(
                        decimal_places=2,
                        help_text="For one unit of the real portfolio.",
                        max_digits=20,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Voiding",
            fields=[
                (
                    "bid",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="voiding",
                        serialize=False,
                        to="auctions.bid",
                    ),
                ),
                (
                    "cause",
                    models.TextField(
                        choices=[
                            ("revoked", "Revoked"),
                            ("suspended", "Void on suspension"),
                            ("staff", "Voided by the clearing house"),
                        ]
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.AddField(
            model_name="bid",
            name="auction",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bids",
                to="auctions.auction",
            ),
        ),
        migrations.AddField(
            model_name="bid",
            name="firm",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
            ),
        ),
        migrations.AddField(
            model_name="bid",
            name="person",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("defaulted_on", models.DateField()),
                (
                    "edition",
                    models.TextField(help_text="The edition of the rulebook in force on that day."),
                ),
                ("is_drill", models.BooleanField(default=False)),
                (
                    "is_practice",
                    models.BooleanField(
                        default=False,
                        help_text="A drill that one firm runs by itself. Staff do not see it.",
                    ),
                ),
                ("opened_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "closed_on",
                    models.DateField(
                        help_text="When the default process was completed.", null=True
                    ),
                ),
                (
                    "defaulter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
            ],
            options={
                "ordering": ["-opened_at"],
            },
        ),
        migrations.CreateModel(
            name="Bar",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "source",
                    models.TextField(help_text="Names what imposed it, so that it can be lifted."),
                ),
                ("reason", models.TextField()),
                (
                    "auction",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="auctions.auction",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.group",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bars",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.case",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="auction",
            name="case",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="auctions",
                to="auctions.case",
            ),
        ),
        migrations.CreateModel(
            name="CaseGroup",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "loss",
                    core.db.fields.MoneyField(
                        decimal_places=2,
                        help_text="Close-out loss and costs, before auctions and independent trades.",
                        max_digits=20,
                    ),
                ),
                ("collateral", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="groups",
                        to="auctions.case",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.group",
                    ),
                ),
            ],
            options={
                "ordering": ["group_id"],
            },
        ),
        migrations.CreateModel(
            name="Declaration",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "kind",
                    models.TextField(
                        choices=[
                            ("repeated", "Repeated its representations"),
                            ("unable", "Cannot give its representations"),
                            ("deleted", "Certified deletion of the portfolio data"),
                        ]
                    ),
                ),
                ("circumstances", models.TextField(blank=True)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="declarations",
                        to="auctions.auction",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["at"],
            },
        ),
        migrations.CreateModel(
            name="HedgingAgreement",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "basis",
                    models.TextField(
                        choices=[
                            ("signed", "Signed an agreement"),
                            ("appointed", "Appointed by volume"),
                        ]
                    ),
                ),
                (
                    "products",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(), size=None
                    ),
                ),
                ("made_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "since",
                    models.DateTimeField(
                        default=django.utils.timezone.now,
                        help_text="None until the clearing house countersigns.",
                        null=True,
                    ),
                ),
                (
                    "objection",
                    models.TextField(
                        blank=True, help_text="An appointee's, to its list of products."
                    ),
                ),
                ("objection_answer", models.TextField(blank=True)),
                ("ended_at", models.DateTimeField(null=True)),
                ("ending_reason", models.TextField(blank=True)),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="hedging_agreements",
                        to="participants.firm",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.group",
                    ),
                ),
                (
                    "signed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["group_id", "firm_id", "made_at"],
            },
        ),
        migrations.CreateModel(
            name="IndependentTrade",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("description", models.TextField()),
                ("counterparty", models.TextField()),
                (
                    "proceeds",
                    core.db.fields.MoneyField(
                        decimal_places=2,
                        help_text="In EUR. Negative where the clearing house paid.",
                        max_digits=20,
                    ),
                ),
                ("traded_on", models.DateField()),
                ("recorded_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "auction",
                    models.ForeignKey(
                        help_text="The auction whose leftover it sells or, if that was cancelled, replaces.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="trades",
                        to="auctions.auction",
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="trades",
                        to="auctions.case",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.group",
                    ),
                ),
            ],
            options={
                "ordering": ["recorded_at"],
            },
        ),
        migrations.CreateModel(
            name="Invitation",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "capacity",
                    models.TextField(
                        choices=[
                            ("mandatory", "Mandatory"),
                            ("member", "Member"),
                            ("bidding_agent", "Bidding agent"),
                            ("client", "Client"),
                            ("clearing_agent", "Clearing agent"),
                            ("selected", "Selected"),
                        ]
                    ),
                ),
                (
                    "minimum_units",
                    models.PositiveIntegerField(
                        default=0, help_text="0 where there is no duty, or it was lifted."
                    ),
                ),
                (
                    "appointer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
                (
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="invitations",
                        to="auctions.auction",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
            ],
            options={
                "ordering": ["firm_id", "-minimum_units", "capacity", "appointer_id"],
            },
        ),
        migrations.CreateModel(
            name="LateBid",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("key", models.UUIDField()),
                ("received_at", models.DateTimeField()),
                (
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="late_bids",
                        to="auctions.auction",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
            ],
            options={
                "ordering": ["received_at"],
            },
        ),
        migrations.CreateModel(
            name="Player",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="players",
                        to="auctions.case",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="auction",
            name="leftover",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.portfolio",
            ),
        ),
        migrations.AddField(
            model_name="auction",
            name="portfolio",
            field=models.ForeignKey(
                help_text="One real unit.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.portfolio",
            ),
        ),
        migrations.AddField(
            model_name="auction",
            name="shown",
            field=models.ForeignKey(
                help_text="What bidders see.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.portfolio",
            ),
        ),
        migrations.CreateModel(
            name="PortfolioBlock",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "portfolio",
                        "number",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                (
                    "packed",
                    models.BinaryField(help_text="A JSON array of rows, compressed with zlib."),
                ),
                (
                    "portfolio",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="blocks",
                        to="auctions.portfolio",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Presence",
            fields=[
                (
                    "pk",
                    models.CompositePrimaryKey(
                        "auction",
                        "firm",
                        "server",
                        blank=True,
                        editable=False,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("server", models.UUIDField()),
                ("since", models.DateTimeField(default=django.utils.timezone.now)),
                ("until", models.DateTimeField()),
                (
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="presences",
                        to="auctions.auction",
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="bid",
            name="signed_with",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.receiptkey",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="receiptkey",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="6e594a8fd8dff346e2ae9f0482a1d9cd9c234191",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_3ec77",
                    table="auctions_receiptkey",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="receiptkey",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="b5951f1b886fa6d7981d6263256f06b924a3033e",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_4b38f",
                    table="auctions_receiptkey",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="releaserequest",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="release_requests",
                to="auctions.auction",
            ),
        ),
        migrations.AddField(
            model_name="releaserequest",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
            ),
        ),
        migrations.AddField(
            model_name="residualoffer",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="offers",
                to="auctions.auction",
            ),
        ),
        migrations.AddField(
            model_name="residualoffer",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
            ),
        ),
        migrations.AddField(
            model_name="spreadrecommendation",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="recommendations",
                to="auctions.auction",
            ),
        ),
        migrations.AddField(
            model_name="spreadrecommendation",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
            ),
        ),
        migrations.AddField(
            model_name="portfolio",
            name="original",
            field=models.ForeignKey(
                help_text="None if derived.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.storedfile",
            ),
        ),
        migrations.AddField(
            model_name="bid",
            name="message",
            field=models.ForeignKey(
                db_index=False,
                help_text="The e-mail by which it came, if staff entered it.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.storedfile",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="storedfile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="e87e622ea8a0d5aa62b70df5c612911a34e1eb4d",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_a8f2e",
                    table="auctions_storedfile",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="storedfile",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="29c0553c2f4e9a5b2679bedb9e71a7d97316233b",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_6a719",
                    table="auctions_storedfile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="survey",
            name="group",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.group",
            ),
        ),
        migrations.AddField(
            model_name="surveyanswer",
            name="firm",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
            ),
        ),
        migrations.AddField(
            model_name="surveyanswer",
            name="survey",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="answers",
                to="auctions.survey",
            ),
        ),
        migrations.AddField(
            model_name="termsversion",
            name="auction",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="versions",
                to="auctions.auction",
            ),
        ),
        migrations.AddField(
            model_name="termsversion",
            name="shown",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="auctions.portfolio",
            ),
        ),
        migrations.AddField(
            model_name="traderestriction",
            name="case",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="trade_restrictions",
                to="auctions.case",
            ),
        ),
        migrations.AddField(
            model_name="traderestriction",
            name="group",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.group",
            ),
        ),
        migrations.AddField(
            model_name="award",
            name="firm",
            field=models.ForeignKey(
                help_text="The one bound.",
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="participants.firm",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="voiding",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="7913696f7f10e90958578ed1bc1c814b87ce537f",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c650a",
                    table="auctions_voiding",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="voiding",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="c23aa7302691b0fb0879c0c3e81192fa1568853e",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_59327",
                    table="auctions_voiding",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_drill", False)),
                fields=("defaulter",),
                name="a_firm_defaults_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.CheckConstraint(
                condition=models.Q(("is_practice", False), ("is_drill", True), _connector="OR"),
                name="a_practice_is_a_drill",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="case",
            trigger=pgtrigger.compiler.Trigger(
                name="what_it_is",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."defaulter_id" IS DISTINCT FROM (NEW."defaulter_id") OR OLD."is_drill" IS DISTINCT FROM (NEW."is_drill") OR OLD."is_practice" IS DISTINCT FROM (NEW."is_practice"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="c7a1b2c4ef4585d166fbe3f3dd8b6e4b427499ae",
                    operation="UPDATE",
                    pgid="pgtrigger_what_it_is_f6de2",
                    table="auctions_case",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="casegroup",
            constraint=models.UniqueConstraint(
                fields=("case", "group"), name="a_group_once_in_a_case"
            ),
        ),
        migrations.AddConstraint(
            model_name="casegroup",
            constraint=models.CheckConstraint(
                condition=models.Q(("collateral__gte", 0)), name="collateral_held"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="declaration",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c353497b3608a511f976b93a2680ebbf935ec356",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_7d463",
                    table="auctions_declaration",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="declaration",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="f51dbdca28b6d768b7aba0eed5807cddaa0f317f",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_945ba",
                    table="auctions_declaration",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="hedgingagreement",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended_at", None)),
                fields=("firm", "group"),
                name="one_hedging_agreement",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="independenttrade",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="2a5f844ba773bbddcb401ca546255f13ffca238e",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_fcd18",
                    table="auctions_independenttrade",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="independenttrade",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="644b5a8eb0321972309855433adfe113ea890fb3",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_4bc65",
                    table="auctions_independenttrade",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="invitation",
            constraint=models.UniqueConstraint(
                fields=("auction", "firm", "capacity", "appointer"),
                name="invited_once",
                nulls_distinct=False,
            ),
        ),
        migrations.AddConstraint(
            model_name="invitation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("minimum_units", 0), ("capacity", "mandatory"), _connector="OR"
                ),
                name="only_mandatory_has_a_duty",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invitation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_moved",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."auction_id" IS DISTINCT FROM (NEW."auction_id") OR OLD."firm_id" IS DISTINCT FROM (NEW."firm_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="f8b18c819f8cfea01d07e3959e70cd490f3b9c30",
                    operation="UPDATE",
                    pgid="pgtrigger_never_moved_14c10",
                    table="auctions_invitation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="invitation",
            trigger=pgtrigger.compiler.Trigger(
                name="simulated_only_in_drills",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (\n                SELECT FROM added\n                JOIN participants_firm f ON f.id = added.firm_id AND f.is_simulated\n                JOIN auctions_auction a ON a.id = added.auction_id\n                JOIN auctions_case c ON c.id = a.case_id AND NOT c.is_drill\n            ) THEN\n                RAISE check_violation USING MESSAGE = 'A simulated firm takes part only in drills';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="877eac678e3a04cc963ee37cf06c56268ee61189",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_simulated_only_in_drills_78020",
                    referencing="REFERENCING NEW TABLE AS added ",
                    table="auctions_invitation",
                    when="AFTER",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="latebid",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="f26e6760e2ae91601aaf7f549be1971545a546fc",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_fde2c",
                    table="auctions_latebid",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="latebid",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="625b01b063f3bf544327ed7ebbb54a4e771baede",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_020bf",
                    table="auctions_latebid",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="player",
            constraint=models.UniqueConstraint(fields=("case", "firm"), name="plays_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="player",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ac9d2f02b6b2887302138e2c71935abf64d3bb9b",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_c6b45",
                    table="auctions_player",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="player",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="11c5c94ea4e8ec27ae4eed485fbdb5e66c957d26",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_2d0c7",
                    table="auctions_player",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("commences_at__lte", models.F("expires_at")),
                    ("expires_at__lte", models.F("accepts_at")),
                    ("accepts_at__lte", models.F("announces_at")),
                    ("announces_at__lte", models.F("settles_at")),
                ),
                name="times_in_order",
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("margin", None),
                    models.Q(("kind", "dm"), ("margin__gt", 0), ("units", 1)),
                    _connector="OR",
                ),
                name="margin_only_for_one_dm_unit",
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind", "hedging"), ("max_spread", None), _negated=True),
                name="hedging_is_two_way",
            ),
        ),
        migrations.AddConstraint(
            model_name="auction",
            constraint=models.CheckConstraint(
                condition=models.Q(("fx__gt", 0), ("units__gte", 1)), name="something_on_sale"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="auction",
            trigger=pgtrigger.compiler.Trigger(
                name="drawn_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."case_id" IS DISTINCT FROM (NEW."case_id") OR OLD."draws_mirror" IS DISTINCT FROM (NEW."draws_mirror"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="d21e715bc97e6e39d2d912e709de19ec071c6e0b",
                    operation="UPDATE",
                    pgid="pgtrigger_drawn_once_db5ea",
                    table="auctions_auction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="portfolioblock",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ad6163a69df83c1c2444608f32645e8f7b4fe529",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_849b8",
                    table="auctions_portfolioblock",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="portfolioblock",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="641d1f70162318fa4f78cceef132550248104269",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_05092",
                    table="auctions_portfolioblock",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="releaserequest",
            constraint=models.UniqueConstraint(
                condition=models.Q(("answer", "pending")),
                fields=("auction", "firm"),
                name="one_request_waits",
            ),
        ),
        migrations.AddConstraint(
            model_name="residualoffer",
            constraint=models.UniqueConstraint(
                fields=("auction", "firm", "round"), name="one_offer_a_round"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="residualoffer",
            trigger=pgtrigger.compiler.Trigger(
                name="answered_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NOT (OLD.\"answer\" = 'pending'))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="735a29cd8343d4d9ff36b989cb6d88979292f2e4",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_answered_once_581f5",
                    table="auctions_residualoffer",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="residualoffer",
            trigger=pgtrigger.compiler.Trigger(
                name="never_moved",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."auction_id" IS DISTINCT FROM (NEW."auction_id") OR OLD."firm_id" IS DISTINCT FROM (NEW."firm_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="8e98069cbbba4df6196b3e48ef0df92aa515c82f",
                    operation="UPDATE",
                    pgid="pgtrigger_never_moved_4e933",
                    table="auctions_residualoffer",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="spreadrecommendation",
            constraint=models.UniqueConstraint(fields=("auction", "firm"), name="asked_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="portfolio",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="fec2a88f88a88e49fbb9ce23bdaa527e6338b0ca",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_ee80d",
                    table="auctions_portfolio",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="portfolio",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="22b00cc1801f0ee868198bbcce0b61e20e9a0713",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_4eb38",
                    table="auctions_portfolio",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="bid",
            constraint=models.UniqueConstraint(
                fields=("auction", "firm", "key"), name="one_bid_for_a_key"
            ),
        ),
        migrations.AddConstraint(
            model_name="bid",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("ask", None), ("bid", None), ("price__isnull", False)),
                    models.Q(("ask__isnull", False), ("bid__isnull", False), ("price", None)),
                    _connector="OR",
                ),
                name="one_way_or_two_way",
            ),
        ),
        migrations.AddConstraint(
            model_name="bid",
            constraint=models.CheckConstraint(
                condition=models.Q(("units__gte", 1)), name="at_least_one_unit"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bid",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="4258c078bac752ff63d6bd2d3f15cd6655246989",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_a72e7",
                    table="auctions_bid",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bid",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="83506cf52570f9d750fcbe5fd476413d60fa8ced",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_a625a",
                    table="auctions_bid",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="bid",
            trigger=pgtrigger.compiler.Trigger(
                name="simulated_only_in_drills",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF EXISTS (\n                SELECT FROM added\n                JOIN participants_firm f ON f.id = added.firm_id AND f.is_simulated\n                JOIN auctions_auction a ON a.id = added.auction_id\n                JOIN auctions_case c ON c.id = a.case_id AND NOT c.is_drill\n            ) THEN\n                RAISE check_violation USING MESSAGE = 'A simulated firm takes part only in drills';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="ff26cab45c0be99f80de3ecb7e7d52cafb3751f3",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_simulated_only_in_drills_17492",
                    referencing="REFERENCING NEW TABLE AS added ",
                    table="auctions_bid",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="surveyanswer",
            constraint=models.UniqueConstraint(fields=("survey", "firm"), name="surveyed_once"),
        ),
        migrations.AddConstraint(
            model_name="termsversion",
            constraint=models.UniqueConstraint(fields=("auction", "number"), name="one_version"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="termsversion",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="1e0e5bd9f9b321f4585e8bbe61b3b937d4005229",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_a208b",
                    table="auctions_termsversion",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="termsversion",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="603a6ec859bd41b878ed8e57fa4ca093e55d2369",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_850a4",
                    table="auctions_termsversion",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="traderestriction",
            constraint=models.UniqueConstraint(fields=("case", "group"), name="restricted_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="award",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="166f9790faad70bcc075a901d5b72b2bc7d631e4",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_615d6",
                    table="auctions_award",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="award",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="a636e0586d115c02ed46bdd248b7e9b2946c6c87",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_46721",
                    table="auctions_award",
                    when="BEFORE",
                ),
            ),
        ),
    ]
