import uuid

import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models

import core.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auctions", "0001_initial"),
        ("participants", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Measure",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "tool",
                    models.TextField(
                        choices=[
                            ("tear_up", "Tear-up"),
                            ("hedging_swaps", "Imposed hedging swaps"),
                            ("further_auction", "Further auction"),
                            ("additional_swaps", "Imposed additional swaps"),
                            ("group_settlement", "Cash settlement of a group"),
                        ]
                    ),
                ),
                (
                    "state",
                    models.TextField(
                        choices=[
                            ("draft", "Draft"),
                            ("approved", "Approved"),
                            ("discarded", "Discarded"),
                        ],
                        default="draft",
                    ),
                ),
                ("reason", models.TextField(help_text="For staff alone.")),
                (
                    "units",
                    models.PositiveIntegerField(
                        help_text="None for all that is unsold.", null=True
                    ),
                ),
                (
                    "deficiency",
                    core.db.fields.MoneyField(decimal_places=2, max_digits=20, null=True),
                ),
                ("effective_at", models.DateTimeField(null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("approved_at", models.DateTimeField(null=True)),
                (
                    "due_on",
                    models.DateField(
                        help_text="Prices are payable by the end of this day.", null=True
                    ),
                ),
                (
                    "uncovered",
                    models.PositiveBigIntegerField(
                        help_text="The auction's contracts that were still unsold after it.",
                        null=True,
                    ),
                ),
                (
                    "auction",
                    models.ForeignKey(
                        help_text="It left positions unsold.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.auction",
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="measures",
                        to="auctions.case",
                    ),
                ),
                (
                    "further",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.auction",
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
                    "trade",
                    models.OneToOneField(
                        help_text="Carries its cash into the case's loss.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="measure",
                        to="auctions.independenttrade",
                    ),
                ),
            ],
            options={
                "ordering": ["created_at"],
            },
        ),
        migrations.CreateModel(
            name="Working",
            fields=[
                (
                    "measure",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="unsold.measure",
                    ),
                ),
                ("basis", models.JSONField()),
                ("remarks", models.JSONField(help_text="What the approver was told besides.")),
            ],
        ),
        migrations.CreateModel(
            name="Addressee",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.TextField(help_text="The firm's, on the day of the notice.")),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
                (
                    "measure",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="addressees",
                        to="unsold.measure",
                    ),
                ),
            ],
            options={
                "ordering": ["-measure__approved_at", "firm_id"],
            },
        ),
        migrations.CreateModel(
            name="Share",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("account", models.TextField()),
                ("product", models.TextField(blank=True)),
                ("terms", models.TextField(blank=True)),
                (
                    "weight",
                    core.db.fields.MoneyField(
                        decimal_places=2,
                        help_text="The open interest or the margin that the share follows.",
                        max_digits=20,
                    ),
                ),
                (
                    "contracts",
                    models.BigIntegerField(
                        help_text="The firm's, ended or booked. Above 0 is long."
                    ),
                ),
                ("price", models.DecimalField(decimal_places=8, max_digits=24, null=True)),
                (
                    "price_source",
                    models.TextField(
                        blank=True,
                        choices=[
                            ("auction", "Auction"),
                            ("settlement", "Settlement"),
                            ("market", "Market"),
                            ("model", "Model"),
                        ],
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                (
                    "amount",
                    core.db.fields.MoneyField(
                        decimal_places=2, help_text="Above 0, the firm pays.", max_digits=20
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
                    "measure",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="shares",
                        to="unsold.measure",
                    ),
                ),
            ],
            options={
                "ordering": ["firm_id", "account", "product", "currency"],
            },
        ),
        migrations.CreateModel(
            name="Sheet",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("layout", models.TextField()),
                ("rows", models.JSONField()),
                ("row_count", models.PositiveIntegerField()),
                ("digest", models.CharField(max_length=64)),
                ("uploaded_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "measure",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sheets",
                        to="unsold.measure",
                    ),
                ),
            ],
            options={
                "ordering": ["uploaded_at"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="working",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="ffb3e59229db17c5dc0d35326f8ad2f97660de5d",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_92c36",
                    table="unsold_working",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="working",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="cda2da498fb1546d5afd16cee33c2155c4233289",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_e0c4f",
                    table="unsold_working",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="measure",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("auction", None), ("tool", "group_settlement")),
                    models.Q(
                        models.Q(("tool", "group_settlement"), _negated=True),
                        ("auction__isnull", False),
                    ),
                    _connector="OR",
                ),
                name="only_a_group_settlement_has_no_auction",
            ),
        ),
        migrations.AddConstraint(
            model_name="measure",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "approved"), ("tool", "group_settlement")),
                fields=("case", "group"),
                name="a_group_is_settled_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="measure",
            trigger=pgtrigger.compiler.Trigger(
                name="decided_once",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NOT (OLD.\"state\" = 'draft'))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="818887d192f13b9567c0889aeb5e55166665d5ec",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_decided_once_89281",
                    table="unsold_measure",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="measure",
            trigger=pgtrigger.compiler.Trigger(
                name="what_it_is",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."case_id" IS DISTINCT FROM (NEW."case_id") OR OLD."group_id" IS DISTINCT FROM (NEW."group_id") OR OLD."tool" IS DISTINCT FROM (NEW."tool") OR OLD."auction_id" IS DISTINCT FROM (NEW."auction_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="b12bb8b4ec3d02b9a4cd279ad6a350541c6a593b",
                    operation="UPDATE",
                    pgid="pgtrigger_what_it_is_4f8e4",
                    table="unsold_measure",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="addressee",
            constraint=models.UniqueConstraint(fields=("measure", "firm"), name="told_once"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="addressee",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="d5961872ca563f6e4ab32d658f90ff9dd4f10354",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_1fc74",
                    table="unsold_addressee",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="addressee",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="b624a525f9fede44cc67c9312a70533f871b01a6",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_a0c1c",
                    table="unsold_addressee",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="share",
            constraint=models.UniqueConstraint(
                fields=("measure", "firm", "account", "product", "currency"), name="one_share"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="share",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="5252d5ed12e5a409b2e73aaff3ecc624b9b18f46",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_6b9aa",
                    table="unsold_share",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="share",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="9b2d9800a7d695c5fc135ac6e8a8cfd5ed8f5f46",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_63a4c",
                    table="unsold_share",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sheet",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="bc5e63abf1891c31de903aa087892a55e4651dae",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_1ff40",
                    table="unsold_sheet",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="sheet",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="836b970acef8243809064edbc2de8e9024bd0698",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_c1c5a",
                    table="unsold_sheet",
                    when="BEFORE",
                ),
            ),
        ),
    ]
