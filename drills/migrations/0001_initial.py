import uuid

import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auctions", "0001_initial"),
        ("participants", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Drill",
            fields=[
                (
                    "case",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="drill",
                        serialize=False,
                        to="auctions.case",
                    ),
                ),
                ("name", models.TextField()),
                (
                    "scenario",
                    models.TextField(
                        choices=[
                            ("contained", "Contained"),
                            ("severe", "Severe"),
                            ("extreme", "Extreme"),
                        ]
                    ),
                ),
                (
                    "fund",
                    models.TextField(
                        choices=[
                            ("made_up", "Made-up figures"),
                            ("today", "A copy of the real fund"),
                        ]
                    ),
                ),
                ("seed", models.PositiveIntegerField(help_text="It foretells the simulated bids.")),
                (
                    "started_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-case__opened_at"],
            },
        ),
        migrations.CreateModel(
            name="Move",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "temperament",
                    models.TextField(
                        choices=[
                            ("keen", "Keen"),
                            ("cautious", "Cautious"),
                            ("late", "Late"),
                            ("absent", "Absent"),
                            ("short", "Short"),
                            ("wide", "Wide"),
                        ]
                    ),
                ),
                ("since", models.DateTimeField(help_text="When the firm found the auction open.")),
                (
                    "when",
                    models.PositiveSmallIntegerField(
                        help_text="In thousandths of the time from then to expiry. None for never.",
                        null=True,
                    ),
                ),
                (
                    "answer",
                    models.TextField(
                        blank=True, help_text="`receipt`, or the code of the refusal."
                    ),
                ),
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
                "ordering": ["when", "firm_id"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="drill",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c7e7ed125bf9529a04e9010a1f4eaa209d865cf7",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_cf8b1",
                    table="drills_drill",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="drill",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="78dff84414754981e1272297b8068b0754abff6a",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_4c7cf",
                    table="drills_drill",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="drill",
            trigger=pgtrigger.compiler.Trigger(
                name="never_a_real_case",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="\n                    IF NOT (SELECT is_drill FROM auctions_case WHERE id = NEW.case_id) THEN\n                        RAISE check_violation USING MESSAGE = 'A real case is no drill';\n                    END IF;\n                    RETURN NEW;\n                ",
                    hash="59688941ba2d9e6c0f233755bde0164418a3b37d",
                    operation="INSERT",
                    pgid="pgtrigger_never_a_real_case_9dda7",
                    table="drills_drill",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="move",
            index=models.Index(
                condition=models.Q(("answer", ""), ("when__isnull", False)),
                fields=["auction"],
                name="moves_to_come",
            ),
        ),
        migrations.AddConstraint(
            model_name="move",
            constraint=models.UniqueConstraint(fields=("auction", "firm"), name="one_move"),
        ),
    ]
