"""Fill in what the new columns would have held for the rows that exist already."""

from collections import Counter
from decimal import Decimal

from django.db import migrations

FURTHER_DEDICATED_AMOUNT = Decimal("300000000.00")
TABLES = ("defaultfund_transaction", "defaultfund_penalty")


def fill_in(apps, schema_editor):
    """The triggers refuse every update, so they are off while only the new columns are set."""
    schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    for table in TABLES:
        schema_editor.execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")
    transactions = apps.get_model("defaultfund", "Transaction").objects
    transactions.update(further_dedicated_limit=FURTHER_DEDICATED_AMOUNT)
    link_penalties(apps)
    mark_outdated(apps, link_corrections(apps))
    for table in TABLES:
        schema_editor.execute(f"ALTER TABLE {table} ENABLE TRIGGER USER")


def link_penalties(apps):
    """Each paid penalty gets the transaction of its case, day and amount.

    A demo booked several in one transaction, which is then the one that is left.
    """
    entries = apps.get_model("defaultfund", "Entry").objects.select_related("transaction")
    receipts = entries.filter(account="dedicated", transaction__movement="penalty")
    paid = apps.get_model("defaultfund", "Penalty").objects.exclude(paid_on=None)
    used, unmatched = set(), []
    for penalty in paid.select_related("auction").order_by("assessed_at", "id"):
        own = receipts.filter(transaction__case=penalty.auction.case_id)
        alike = own.filter(amount=penalty.amount, transaction__value_on=penalty.paid_on)
        if receipt := alike.exclude(id__in=used).order_by("transaction__recorded_at").first():
            used.add(receipt.id)
            paid.filter(id=penalty.id).update(payment=receipt.transaction_id)
        else:
            unmatched.append((penalty, own))
    for penalty, own in unmatched:
        if receipt := own.exclude(id__in=used).first():
            paid.filter(id=penalty.id).update(payment=receipt.transaction_id)


def link_corrections(apps):
    """A corrected payment names the latest payment that fits it. Returns the correcting entries."""
    Correction = apps.get_model("defaultfund", "Correction")
    entries = apps.get_model("defaultfund", "Entry").objects.select_related("transaction")
    paid_in = entries.filter(account="contribution")
    reasons = apps.get_model("records", "AuditRow").objects.filter(action="payment.corrected")
    taken_back = Counter()
    found = list(
        paid_in.filter(transaction__movement="correction").order_by("transaction__recorded_at")
    )
    for entry in found:
        booked, amount = entry.transaction, -entry.amount
        payments = list(
            paid_in.filter(
                contribution=entry.contribution_id,
                transaction__movement="payment",
                transaction__recorded_at__lte=booked.recorded_at,
            ).order_by("-transaction__recorded_at")
        )
        exact = [each for each in payments if each.amount - taken_back[each.id] == amount]
        larger = [each for each in payments if each.amount - taken_back[each.id] > amount]
        payment = (exact or larger or payments)[0]
        taken_back[payment.id] += amount
        row = reasons.filter(at__lte=booked.recorded_at).order_by("at").last()
        booked.corrects = payment.transaction
        booked.correction = Correction.objects.create(
            action="migrated",
            cause="An entry in the fund's ledger was corrected.",
            title=f"Correct a payment of {entry.contribution_id}",
            reason=row.data.get("reason", "") if row else "",
            subject=f"transaction:{payment.transaction_id}",
            firms=[entry.contribution.member_id],
            recorded_at=booked.recorded_at,
        )
        booked.save(update_fields=["corrects", "correction"])
    return found


def mark_outdated(apps, corrections):
    """A new realisation is pending where a correction took back money that a case had at risk."""
    realisations = apps.get_model("defaultfund", "Realisation").objects
    for first in realisations.filter(number=1, case__is_drill=False).select_related("case"):
        last = realisations.filter(case=first.case).latest("number")
        stored = {each["id"]: each for each in last.file["contributions"]}
        taken_back = Counter()
        for entry in corrections:
            booked, owner = entry.transaction, entry.contribution_id
            is_refill = (
                booked.corrects.recorded_at > first.at
                and booked.corrects.value_on >= first.case.defaulted_on
            )
            if booked.recorded_at <= first.at or is_refill or owner not in stored:
                continue
            taken_back[owner] -= entry.amount
            required = sum(map(Decimal, stored[owner]["requirement"].values()))
            excess = Decimal(stored[owner]["paid"]) - required
            if owner == last.file["defaulted"] or taken_back[owner] > excess:
                apps.get_model("defaultfund", "OutdatedRealisation").objects.create(
                    realisation=last, correction=booked.correction
                )


class Migration(migrations.Migration):
    dependencies = [("defaultfund", "0003_corrections"), ("records", "0001_initial")]

    operations = [migrations.RunPython(fill_in, migrations.RunPython.noop)]
