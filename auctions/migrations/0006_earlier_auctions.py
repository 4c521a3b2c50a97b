from django.db import migrations
from django.db.models import Q

UNDECIDED = ["published", "open", "closed"]


def keep_decided_outcomes(apps, schema_editor):
    auctions = apps.get_model("auctions", "Auction").objects
    two_way = auctions.exclude(max_spread=None)
    two_way.filter(state__in=["accepted", "settled"]).update(final_spread_applies=True)


def note_reopenings(apps, schema_editor):
    auctions = apps.get_model("auctions", "Auction").objects
    rows = apps.get_model("records", "AuditRow").objects.filter(action="auction.reopened")
    for chain, at in rows.order_by("at").values_list("chain", "at"):
        auctions.filter(id=chain.removeprefix("auction:")).update(reopened_at=at)


def shut_out_defaulters(apps, schema_editor):
    """A firm that defaulted during a running auction had kept its duty and its access."""
    invitations = apps.get_model("auctions", "Invitation").objects
    exclusions = apps.get_model("auctions", "Exclusion").objects
    for case in apps.get_model("auctions", "Case").objects.filter(is_drill=False):
        firm_id = case.defaulter_id
        theirs = invitations.filter(
            Q(firm=firm_id) | Q(appointer=firm_id), auction__state__in=UNDECIDED
        )
        for auction_id in set(theirs.values_list("auction", flat=True)):
            own = theirs.filter(auction=auction_id, firm=firm_id)
            exclusions.create(
                auction_id=auction_id,
                firm_id=firm_id,
                cause="default",
                lifted_units=sum(own.values_list("minimum_units", flat=True)),
                since=case.opened_at,
            )
            own.update(minimum_units=0)


class Migration(migrations.Migration):
    dependencies = [
        ("auctions", "0005_exclusions_and_reference_prices"),
        ("records", "0001_initial"),
    ]

    operations = [
        migrations.RunPython(keep_decided_outcomes),
        migrations.RunPython(note_reopenings),
        migrations.RunPython(shut_out_defaulters),
    ]
