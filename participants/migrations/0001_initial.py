import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models

import core.db.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Person",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
                ("username", models.CharField(max_length=254, unique=True)),
                ("email", models.EmailField(max_length=254, unique=True)),
                ("name", models.TextField()),
                (
                    "staff_role",
                    models.TextField(
                        blank=True, choices=[("operator", "Operator"), ("auditor", "Auditor")]
                    ),
                ),
                ("is_active", models.BooleanField(default=True)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="CalendarDay",
            fields=[
                ("day", models.DateField(primary_key=True, serialize=False)),
                ("is_business_day", models.BooleanField()),
                ("reason", models.TextField()),
            ],
            options={
                "ordering": ["day"],
            },
        ),
        migrations.CreateModel(
            name="Group",
            fields=[
                ("id", models.TextField(primary_key=True, serialize=False)),
                ("name", models.TextField()),
                (
                    "margin",
                    core.db.fields.MoneyField(
                        decimal_places=2,
                        help_text="The Initial and Additional Margin of all Members, in EUR.",
                        max_digits=20,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Throttle",
            fields=[
                ("cache_key", models.CharField(max_length=255, primary_key=True, serialize=False)),
                ("value", models.TextField()),
                ("expires", models.DateTimeField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="Firm",
            fields=[
                (
                    "id",
                    models.TextField(primary_key=True, serialize=False, verbose_name="Member ID"),
                ),
                ("name", models.TextField()),
                (
                    "kind",
                    models.TextField(
                        choices=[
                            ("clearing_member", "Clearing Member"),
                            ("fcm", "FCM Clearing Member"),
                            ("isa_direct", "ISA Direct member"),
                            ("client", "Client"),
                            ("bidding_agent", "Bidding agent"),
                        ],
                        default="clearing_member",
                    ),
                ),
                (
                    "indemnified",
                    models.BooleanField(default=False, help_text="By its Clearing Agent."),
                ),
                ("lei", models.CharField(blank=True, max_length=20, verbose_name="LEI")),
                ("street", models.TextField(blank=True)),
                ("postcode", models.TextField(blank=True)),
                ("city", models.TextField(blank=True)),
                ("country", models.TextField(blank=True)),
                ("coordinator", models.TextField(blank=True)),
                ("coordinator_email", models.EmailField(blank=True, max_length=254)),
                ("coordinator_phone", models.TextField(blank=True)),
                ("deputy", models.TextField(blank=True)),
                ("deputy_email", models.EmailField(blank=True, max_length=254)),
                ("deputy_phone", models.TextField(blank=True)),
                (
                    "currencies",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=3),
                        default=list,
                        help_text="Those it clears; empty for all.",
                        size=None,
                    ),
                ),
                (
                    "bond_currencies",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=3),
                        default=list,
                        help_text="Its Bonds Trading Sheet.",
                        size=None,
                    ),
                ),
                ("suspended_on", models.DateField(null=True)),
                ("defaulted_on", models.DateField(null=True)),
                ("licences_ended_on", models.DateField(null=True)),
                (
                    "trades_settled_on",
                    models.DateField(help_text="When its last trade was settled.", null=True),
                ),
                (
                    "is_simulated",
                    models.BooleanField(default=False, help_text="It only fills seats in drills."),
                ),
                (
                    "clearing_agent",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="isa_direct_members",
                        to="participants.firm",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Appointment",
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
                    "state",
                    models.TextField(
                        choices=[
                            ("draft", "Draft"),
                            ("countersigning", "Waiting for countersignatures"),
                            ("submitted", "With the clearing house"),
                            ("accepted", "Accepted"),
                            ("withdrawn", "Withdrawn"),
                            ("declined", "Declined"),
                            ("vetoed", "Vetoed"),
                            ("ended", "Ended"),
                        ],
                        default="draft",
                    ),
                ),
                (
                    "version",
                    models.PositiveIntegerField(
                        default=1, help_text="A signature is for one version."
                    ),
                ),
                ("company", models.TextField()),
                ("lei", models.CharField(blank=True, max_length=20, verbose_name="LEI")),
                ("street", models.TextField(blank=True)),
                ("postcode", models.TextField(blank=True)),
                ("city", models.TextField(blank=True)),
                ("country", models.TextField(blank=True)),
                ("contact_name", models.TextField(blank=True)),
                ("contact_phone", models.TextField(blank=True)),
                ("contact_fax", models.TextField(blank=True)),
                ("contact_email", models.EmailField(blank=True, max_length=254)),
                (
                    "is_affiliate",
                    models.BooleanField(help_text="Null where the form does not ask.", null=True),
                ),
                (
                    "groups",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        default=list,
                        help_text="Empty for all.",
                        size=None,
                    ),
                ),
                ("drafted_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "is_shared",
                    models.BooleanField(
                        default=False, help_text="The appointee has been shown it."
                    ),
                ),
                (
                    "is_loaded",
                    models.BooleanField(
                        default=False, help_text="Sample data, which nobody signed."
                    ),
                ),
                ("accepted_at", models.DateTimeField(null=True)),
                ("effective_on", models.DateField(null=True)),
                (
                    "ends_on",
                    models.DateField(
                        help_text="The first day on which it no longer holds.", null=True
                    ),
                ),
                ("reason", models.TextField(blank=True, help_text="Why it was stopped.")),
                (
                    "accepted_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "appointee",
                    models.ForeignKey(
                        help_text="A firm that is new to the platform gets its row when the form is accepted.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
                (
                    "appointer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="participants.firm",
                    ),
                ),
            ],
            options={
                "ordering": ["-drafted_at"],
            },
        ),
        migrations.AddField(
            model_name="person",
            name="firm",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="people",
                to="participants.firm",
            ),
        ),
        migrations.CreateModel(
            name="Activity",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("cluster", models.TextField(blank=True)),
                ("trades", models.PositiveBigIntegerField()),
                ("notional", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
                ("margin", core.db.fields.MoneyField(decimal_places=2, max_digits=20)),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="activity",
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
            ],
        ),
        migrations.CreateModel(
            name="Invite",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.TextField()),
                ("email", models.EmailField(max_length=254)),
                (
                    "staff_role",
                    models.TextField(
                        blank=True, choices=[("operator", "Operator"), ("auditor", "Auditor")]
                    ),
                ),
                (
                    "roles",
                    models.JSONField(
                        default=list, help_text="Pairs of a group, or null, and a level."
                    ),
                ),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("expires_at", models.DateTimeField()),
                (
                    "firm",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invites",
                        to="participants.firm",
                    ),
                ),
                (
                    "invited_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Licence",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="licences",
                        to="participants.firm",
                    ),
                ),
                (
                    "group",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="licences",
                        to="participants.group",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "about",
                    models.TextField(
                        db_index=True, help_text="The audit chain of what it concerns."
                    ),
                ),
                ("kind", models.TextField(help_text="A dotted name, such as auction.published.")),
                (
                    "subject",
                    models.TextField(help_text="It is also mailed, so it holds no figure."),
                ),
                ("body", models.TextField()),
                ("url", models.TextField(blank=True)),
                ("sent_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "firm",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="participants.firm",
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
            ],
            options={
                "ordering": ["-sent_at", "firm_id"],
            },
        ),
        migrations.CreateModel(
            name="NoticeRead",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "notice",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reads",
                        to="participants.notice",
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
        ),
        migrations.CreateModel(
            name="Role",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "level",
                    models.TextField(
                        choices=[("manager", "Manager"), ("bidder", "Bidder"), ("viewer", "Viewer")]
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
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="roles",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": [models.OrderBy(models.F("group_id"), nulls_first=True)],
            },
        ),
        migrations.CreateModel(
            name="Signature",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("version", models.PositiveIntegerField()),
                ("name", models.TextField(help_text="The signatory's, on that day.")),
                ("firm_name", models.TextField(help_text="Its firm's, on that day.")),
                ("place", models.TextField()),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("wording", models.JSONField(help_text="The form exactly as it was signed.")),
                (
                    "appointment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signatures",
                        to="participants.appointment",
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
            name="Token",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.TextField()),
                ("digest", models.CharField(max_length=128, unique=True)),
                ("made_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("expires_at", models.DateTimeField()),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-made_at"],
            },
        ),
        migrations.AddConstraint(
            model_name="firm",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("clearing_agent__isnull", False), ("kind", "isa_direct")),
                    models.Q(
                        models.Q(("kind", "isa_direct"), _negated=True), ("clearing_agent", None)
                    ),
                    _connector="OR",
                ),
                name="only_isa_direct_members_have_a_clearing_agent",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="firm",
            trigger=pgtrigger.compiler.Trigger(
                name="real_or_not",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."is_simulated" IS DISTINCT FROM (NEW."is_simulated"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="12bca1af4449387a0b0ffd5b14d50482cff99f33",
                    operation="UPDATE",
                    pgid="pgtrigger_real_or_not_0a2f7",
                    table="participants_firm",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="appointment",
            constraint=models.CheckConstraint(
                condition=models.Q(("appointer", models.F("appointee")), _negated=True),
                name="no_firm_appoints_itself",
            ),
        ),
        migrations.AddConstraint(
            model_name="appointment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("state", "accepted"), _negated=True),
                    models.Q(("appointee__isnull", False), ("effective_on__isnull", False)),
                    _connector="OR",
                ),
                name="accepted_for_a_firm_from_a_day",
            ),
        ),
        migrations.AddConstraint(
            model_name="person",
            constraint=models.CheckConstraint(
                condition=models.Q(("staff_role", ""), ("firm", None), _connector="OR"),
                name="staff_belong_to_no_firm",
            ),
        ),
        migrations.AddConstraint(
            model_name="activity",
            constraint=models.UniqueConstraint(
                fields=("firm", "group", "currency", "cluster"), name="one_activity_row"
            ),
        ),
        migrations.AddConstraint(
            model_name="licence",
            constraint=models.UniqueConstraint(fields=("firm", "group"), name="one_licence"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="c35e6ea53f3acf6feddb970aa39c900e1534b4ff",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_81de9",
                    table="participants_notice",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="notice",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="a0b9195d8704c9b0961bf04e3c8e146b481ce6af",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_40b3c",
                    table="participants_notice",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="noticeread",
            constraint=models.UniqueConstraint(fields=("notice", "person"), name="read_once"),
        ),
        migrations.AddConstraint(
            model_name="role",
            constraint=models.UniqueConstraint(
                fields=("person", "group"), name="one_role_in_a_group", nulls_distinct=False
            ),
        ),
        migrations.AddConstraint(
            model_name="signature",
            constraint=models.UniqueConstraint(
                fields=("appointment", "version", "person"), name="a_person_signs_once"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="signature",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="acc1e7abd5d63771e27b8f0a12457113cff3d40b",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_append_only_268a9",
                    table="participants_signature",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="signature",
            trigger=pgtrigger.compiler.Trigger(
                name="never_truncated",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'pgtrigger: Cannot truncate an append-only table';",
                    hash="11567dca621cbce5b20971be19908fe665aedf9d",
                    level="STATEMENT",
                    operation="TRUNCATE",
                    pgid="pgtrigger_never_truncated_6e480",
                    table="participants_signature",
                    when="BEFORE",
                ),
            ),
        ),
    ]
