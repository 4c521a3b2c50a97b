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
            name="PenaltyReview",
            fields=[
                (
                    "auction",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="penalty_review",
                        serialize=False,
                        to="auctions.auction",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Contribution",
            fields=[
                ("id", models.TextField(primary_key=True, serialize=False)),
                ("name", models.TextField(blank=True)),
                ("isa_direct", models.BooleanField(default=False)),
                (
                    "exempt",
                    models.BooleanField(
                        default=False,
                        help_text="From assessments, whatever the dates of its licences say.",
                    ),
                ),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="CaseFund",
            fields=[
                (
                    "case",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="auctions.case",
                    ),
                ),
                (
                    "tool_in_use",
                    models.TextField(blank=True, help_text="One for unsold positions, if any."),
                ),
                (
                    "ssitg_after",
                    models.TextField(
                        blank=True,
                        choices=[
                            ("defaulter", "Defaulter"),
                            ("defaulter_remainder", "Defaulter remainder"),
                            ("indemnity", "Indemnity"),
                            ("agent_further", "Agent further"),
                            ("agent_further_remainder", "Agent further remainder"),
                            ("dedicated", "Dedicated"),
                            ("dedicated_remainder", "Dedicated remainder"),
                            ("junior", "Junior"),
                            ("junior_remainder", "Junior remainder"),
                            ("standard", "Standard"),
                            ("ssitg", "Ssitg"),
                            ("standard_remainder", "Standard remainder"),
                            ("ssitg_remainder", "Ssitg remainder"),
                            ("senior", "Senior"),
                            ("senior_remainder", "Senior remainder"),
                            ("further_junior", "Further junior"),
                            ("further_standard", "Further standard"),
                        ],
                    ),
                ),
                (
                    "liquidated_on",
                    models.DateField(help_text="When the last position went.", null=True),
                ),
                (
                    "foreseen",
                    models.JSONField(
                        default=list,
                        help_text="What a loaded file or a drill has fixed about penalties.",
                    ),
                ),
                ("frozen", models.JSONField(help_text="A drill's copy of the fund.", null=True)),
                (
                    "indemnity_group",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.group",
                    ),
                ),
                (
                    "defaulted",
                    models.ForeignKey(
                        help_text="Which of the defaulter's own contributions, if it has several.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="defaultfund.contribution",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Demand",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("amount", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
                (
                    "set_off",
                    core.db.fields.MoneyField(
                        decimal_places=2,
                        default=0,
                        help_text="The part that came out of an excess.",
                        max_digits=20,
                    ),
                ),
                ("demanded_on", models.DateField()),
                ("due_on", models.DateField()),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.case",
                    ),
                ),
                (
                    "contribution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="defaultfund.contribution",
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
        ),
        migrations.CreateModel(
            name="Penalty",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("amount", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
                ("assessed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("paid_on", models.DateField(null=True)),
                (
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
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
                "ordering": ["-assessed_at", "firm_id", "id"],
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
                ("amount", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
                (
                    "state",
                    models.TextField(
                        choices=[
                            ("pending", "Waiting"),
                            ("released", "Released"),
                            ("declined", "Declined"),
                        ],
                        default="pending",
                    ),
                ),
                ("reason", models.TextField(blank=True, help_text="Why it was declined.")),
                ("requested_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "contribution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="defaultfund.contribution",
                    ),
                ),
            ],
            options={
                "ordering": ["-requested_at"],
            },
        ),
        migrations.CreateModel(
            name="Replenishment",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("amount", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
                ("called_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.case",
                    ),
                ),
                (
                    "contribution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="defaultfund.contribution",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RequirementSet",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("effective_on", models.DateField()),
                ("recorded_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "contribution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requirement_sets",
                        to="defaultfund.contribution",
                    ),
                ),
            ],
            options={
                "ordering": ["-effective_on", "-recorded_at"],
            },
        ),
        migrations.CreateModel(
            name="Requirement",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        blank=True,
                        help_text="Of the trades that it is for; empty if not split.",
                        max_length=3,
                    ),
                ),
                (
                    "amount",
                    core.db.fields.MoneyField(decimal_places=2, help_text="In EUR.", max_digits=20),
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
                    "set",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="parts",
                        to="defaultfund.requirementset",
                    ),
                ),
            ],
            options={
                "ordering": ["group_id", "currency"],
            },
        ),
        migrations.CreateModel(
            name="Transaction",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "movement",
                    models.TextField(
                        choices=[
                            ("payment", "Payment in"),
                            ("correction", "Payment corrected"),
                            ("release", "Release"),
                            ("own_resources", "Own resources set"),
                            ("penalty", "Penalty paid"),
                            ("set_off", "Excess set against a demand"),
                            ("delivery", "Further contribution delivered"),
                            ("return", "Paid back"),
                            ("indemnity", "Indemnity paid"),
                            ("recovery", "Recovery received"),
                            ("realisation", "Realisation"),
                        ]
                    ),
                ),
                ("value_on", models.DateField()),
                (
                    "reference",
                    models.TextField(blank=True, help_text="Staff's own; it stops a double entry."),
                ),
                ("recorded_at", models.DateTimeField(default=django.utils.timezone.now)),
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
        ),
        migrations.CreateModel(
            name="Realisation",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("file", models.JSONField()),
                ("outcome", models.JSONField()),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="realisations",
                        to="auctions.case",
                    ),
                ),
                (
                    "transaction",
                    models.OneToOneField(
                        help_text="The difference from the one before. None in a drill, or if there was none.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="defaultfund.transaction",
                    ),
                ),
            ],
            options={
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "account",
                    models.TextField(
                        choices=[
                            ("contribution", "Contribution"),
                            ("further", "Further contribution"),
                            ("indemnity", "Indemnity"),
                            ("dedicated", "Dedicated Amount"),
                            ("ssitg", "Second skin in the game"),
                            ("further_dedicated", "Further Dedicated Amount"),
                            ("loss", "Loss covered"),
                            ("recovery", "Recovery"),
                            ("outside", "Outside the fund"),
                        ]
                    ),
                ),
                (
                    "step",
                    models.TextField(
                        blank=True,
                        choices=[
                            ("defaulter", "Defaulter"),
                            ("defaulter_remainder", "Defaulter remainder"),
                            ("indemnity", "Indemnity"),
                            ("agent_further", "Agent further"),
                            ("agent_further_remainder", "Agent further remainder"),
                            ("dedicated", "Dedicated"),
                            ("dedicated_remainder", "Dedicated remainder"),
                            ("junior", "Junior"),
                            ("junior_remainder", "Junior remainder"),
                            ("standard", "Standard"),
                            ("ssitg", "Ssitg"),
                            ("standard_remainder", "Standard remainder"),
                            ("ssitg_remainder", "Ssitg remainder"),
                            ("senior", "Senior"),
                            ("senior_remainder", "Senior remainder"),
                            ("further_junior", "Further junior"),
                            ("further_standard", "Further standard"),
                        ],
                    ),
                ),
                (
                    "amount",
                    core.db.fields.MoneyField(
                        decimal_places=2,
                        help_text="Positive into the account, negative out of it.",
                        max_digits=20,
                    ),
                ),
                (
                    "contribution",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="defaultfund.contribution",
                    ),
                ),
                (
                    "demand",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="defaultfund.demand",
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
                    "transaction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="defaultfund.transaction",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="contribution",
            constraint=models.CheckConstraint(
                condition=models.Q(("id", "CCP"), _negated=True), name="not_the_ccp"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="contribution",
            trigger=pgtrigger.compiler.Trigger(
                name="only_of_a_real_firm",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n                    IF (SELECT is_simulated FROM participants_firm WHERE id = NEW.member_id) THEN\n                        RAISE check_violation USING MESSAGE = 'A simulated firm has no real money';\n                    END IF;\n                    RETURN NEW;\n                ",
                    hash="ab21148a93d0ba4a69a1cb1b022177b406499a71",
                    operation="INSERT OR UPDATE",
                    pgid="pgtrigger_only_of_a_real_firm_74cb5",
                    table="defaultfund_contribution",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="casefund",
            trigger=pgtrigger.compiler.Trigger(
                name="a_copy_only_for_a_drill",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (NEW."frozen" IS NOT NULL)',
                    func="\n                    IF NOT (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN\n                        RAISE check_violation USING MESSAGE = 'Only a drill works from a copy';\n                    END IF;\n                    RETURN NEW;\n                ",
                    hash="482be18f5140ed9635d04e94b2e4f00785d623db",
                    operation="INSERT OR UPDATE",
                    pgid="pgtrigger_a_copy_only_for_a_drill_f4dd9",
                    table="defaultfund_casefund",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="demand",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("amount__gt", 0), ("set_off__gte", 0), ("set_off__lte", models.F("amount"))
                ),
                name="set_off_within_the_demand",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="demand",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="16133710fd56348dac9f3d1ce3d218105cb7260d",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_a0979",
                    table="defaultfund_demand",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="demand",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="5ae01b1bc9bb70db311dbb322d8e6e461226adb9",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_9bfef",
                    table="defaultfund_demand",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="demand",
            trigger=pgtrigger.compiler.Trigger(
                name="never_for_a_drill",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN\n                RAISE check_violation USING MESSAGE = 'A drill never touches the real books';\n            END IF;\n            RETURN NEW;\n        ",
                    hash="e318ee205f9042dfce7254b6e276ae06c7cfd221",
                    operation="INSERT",
                    pgid="pgtrigger_never_for_a_drill_3f515",
                    table="defaultfund_demand",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="penalty",
            constraint=models.UniqueConstraint(fields=("auction", "firm"), name="penalised_once"),
        ),
        migrations.AddConstraint(
            model_name="penalty",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="penalty_owed"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="penalty",
            trigger=pgtrigger.compiler.Trigger(
                name="final_once_paid",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."paid_on" IS NOT NULL)',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="2afad86ad1541243b4547f5b76260453a5e9e1ea",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_final_once_paid_73ea3",
                    table="defaultfund_penalty",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="penalty",
            trigger=pgtrigger.compiler.Trigger(
                name="never_moved",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."auction_id" IS DISTINCT FROM (NEW."auction_id") OR OLD."firm_id" IS DISTINCT FROM (NEW."firm_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="ee6dce80d58c4a6c3a7a55d1781861a1ad22978c",
                    operation="UPDATE",
                    pgid="pgtrigger_never_moved_7a6f2",
                    table="defaultfund_penalty",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="releaserequest",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "pending")),
                fields=("contribution",),
                name="one_request_at_a_time",
            ),
        ),
        migrations.AddConstraint(
            model_name="releaserequest",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0)), name="something_requested"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="replenishment",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="3ce48111cb9a01ccc942c12e337c4c0960ea2bfd",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_87825",
                    table="defaultfund_replenishment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="replenishment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="1bf568d68bf829ded6eb680e48ba836a4065a63b",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_7d6e3",
                    table="defaultfund_replenishment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="replenishment",
            trigger=pgtrigger.compiler.Trigger(
                name="never_for_a_drill",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN\n                RAISE check_violation USING MESSAGE = 'A drill never touches the real books';\n            END IF;\n            RETURN NEW;\n        ",
                    hash="5d9dfce4f93924bfe7a8d72819a7dfc1bc0d052a",
                    operation="INSERT",
                    pgid="pgtrigger_never_for_a_drill_88903",
                    table="defaultfund_replenishment",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="requirementset",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="01f4ecc23d4e1000783ba3ca91ced11886d788ef",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_74c70",
                    table="defaultfund_requirementset",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="requirementset",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="17cbe73393cf653c88406397633af8d103c13e65",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_c91be",
                    table="defaultfund_requirementset",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="requirement",
            constraint=models.UniqueConstraint(
                fields=("set", "group", "currency"), name="required_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="requirement",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gte", 0)), name="requirement_held"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="requirement",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c1cdb0ea5563bd409e1f86d8525ddfb24f6574aa",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_f186c",
                    table="defaultfund_requirement",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="requirement",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="cfc6abec67309b8c0fe2e2d9c04b363a9c46b231",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_09a7a",
                    table="defaultfund_requirement",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="transaction",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("reference",),
                name="entered_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transaction",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="96087309ab36dd262fe172d2af6a6e2bce88d919",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_b3df9",
                    table="defaultfund_transaction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transaction",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="ca4ada34758d5b23810da7bf86a872cd96fd2a41",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_72a13",
                    table="defaultfund_transaction",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="transaction",
            trigger=pgtrigger.compiler.Trigger(
                name="never_for_a_drill",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n            IF (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN\n                RAISE check_violation USING MESSAGE = 'A drill never touches the real books';\n            END IF;\n            RETURN NEW;\n        ",
                    hash="b9ae682ede70f751ae3793bca9f93e13cce52fc8",
                    operation="INSERT",
                    pgid="pgtrigger_never_for_a_drill_0b210",
                    table="defaultfund_transaction",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="realisation",
            constraint=models.UniqueConstraint(fields=("case", "number"), name="realised_in_turn"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="realisation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="8a2ffd56c3f27134594f1ff30013018e9e755165",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_dce86",
                    table="defaultfund_realisation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="realisation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="9a5703d9fd5e0581070d13e10ae9cc613c205ef9",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_efbe9",
                    table="defaultfund_realisation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="realisation",
            trigger=pgtrigger.compiler.Trigger(
                name="never_for_a_drill",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (NEW."transaction_id" IS NOT NULL)',
                    func="\n            IF (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN\n                RAISE check_violation USING MESSAGE = 'A drill never touches the real books';\n            END IF;\n            RETURN NEW;\n        ",
                    hash="31ce2d68cf9fd60368beab781a2199cf1e6606c9",
                    operation="INSERT",
                    pgid="pgtrigger_never_for_a_drill_7bf39",
                    table="defaultfund_realisation",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="moves_something"
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("account__in", ("contribution", "further", "indemnity")),
                        ("contribution__isnull", False),
                    ),
                    models.Q(
                        models.Q(
                            ("account__in", ("contribution", "further", "indemnity")), _negated=True
                        ),
                        ("contribution", None),
                    ),
                    _connector="OR",
                ),
                name="owner_fits_account",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="3f767cb3c4af01cfcd3869e4846a8fedc8038996",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_2d9dc",
                    table="defaultfund_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="94c40c89bf7e83aafef0f10e6307d5823bdcd593",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_2e149",
                    table="defaultfund_entry",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="balanced_and_covered",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n                    PERFORM pg_advisory_xact_lock(hashtextextended('the books', 0));\n                    IF EXISTS (SELECT FROM added GROUP BY transaction_id HAVING sum(amount) <> 0)\n                    THEN\n                        RAISE check_violation USING MESSAGE = 'A transaction must balance';\n                    END IF;\n                    IF EXISTS (\n                        SELECT account, contribution_id FROM added\n                        WHERE amount < 0 AND account <> 'outside'\n                        INTERSECT\n                        SELECT e.account, e.contribution_id FROM defaultfund_entry e\n                        LEFT JOIN defaultfund_transaction t ON t.id = e.transaction_id\n                        GROUP BY e.account, e.contribution_id,\n                            CASE WHEN e.account IN ('further', 'indemnity', 'loss', 'recovery') THEN t.case_id END\n                        HAVING sum(e.amount) < CASE e.account\n                            WHEN 'further_dedicated' THEN -300000000.00\n                            ELSE 0 END\n                    ) THEN\n                        RAISE check_violation USING MESSAGE = 'An account must not be overdrawn';\n                    END IF;\n                    RETURN NULL;\n                ",
                    hash="4891032ae2deadbec152800056b9f789e8f1ae25",
                    level="STATEMENT",
                    operation="INSERT",
                    pgid="pgtrigger_balanced_and_covered_5962a",
                    referencing="REFERENCING NEW TABLE AS added ",
                    table="defaultfund_entry",
                    when="AFTER",
                ),
            ),
        ),
        migrations.CreateModel(
            name="Withdrawal",
            fields=[
                (
                    "demand",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="defaultfund.demand",
                    ),
                ),
                ("amount", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("amount__gt", 0)), name="something_withdrawn"
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="withdrawal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="17c9487c6e0c55f04e3ca06d872978190234d3ec",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_f4321",
                    table="defaultfund_withdrawal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="withdrawal",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="388603587fd248a5a5fc651c98e1d0c2a55e72d3",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_6b739",
                    table="defaultfund_withdrawal",
                    when="BEFORE",
                ),
            ),
        ),
    ]
