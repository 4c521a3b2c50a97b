from datetime import timedelta
from decimal import Decimal

import pytest

from auctions.operations.cases import open_case
from auctions.operations.hedging import load_agreement
from auctions.queries.duties import duties_in, invited_to
from core.refusals import Refused
from core.render.formatting import today
from participants.models import Activity
from tests.support import auctions, make

pytestmark = pytest.mark.usefixtures("db")


def traded(firm):
    Activity.objects.create(
        firm=firm, group=make.group(), currency="EUR", trades=20, notional=100, margin=10
    )
    return firm


@pytest.mark.parametrize("kind", ["dm", "bonds"])
@pytest.mark.parametrize(
    ("indemnified", "defaulter", "bound"),
    [
        (True, "PENSION", {"BRAVO"}),
        (False, "PENSION", {"ALFA", "BRAVO"}),
        (True, "OMEGA", {"ALFA", "BRAVO"}),
    ],
)
def test_only_an_indemnified_defaulters_trades_give_its_agent_no_duty(
    kind, indemnified, defaulter, bound
):
    agent = make.firm("ALFA", bond_currencies=["EUR"])
    traded(make.firm("BRAVO", bond_currencies=["EUR"]))
    traded(make.firm("PENSION", kind="isa_direct", clearing_agent=agent, indemnified=indemnified))
    figures = {"RATES": (Decimal(1), Decimal(0))}
    open_case(
        defaulter=make.firm(defaulter), defaulted_on=today(), figures=figures, by=make.staff()
    )

    assert duties_in(auctions.drafted(kind=kind, duties=None, table=None)).keys() == bound


def test_a_member_whose_licences_have_ended_has_no_duty():
    traded(make.firm("ALFA"))
    traded(make.firm("GOING", licences_ended_on=today() + timedelta(days=1)))
    traded(make.firm("GONE", licences_ended_on=today()))

    assert duties_in(auctions.drafted(duties=None, table=None)).keys() == {"ALFA", "GOING"}
    with pytest.raises(Refused, match="GONE has no licence"):
        auctions.drafted(duties={"GONE": 1}, table=None)


@pytest.mark.parametrize("seat", [("FCM", "member"), ("AGENT", "bidding_agent", "FCM")])
def test_an_fcm_takes_part_in_a_hedging_auction_only_from_the_panel(seat):
    fcm = make.firm("FCM", kind="fcm")
    invited = [auctions.invitee(*seat), auctions.invitee("DELTA", "member")]
    terms = {"kind": "hedging", "max_spread": 10, "invited": invited, "table": None}
    with pytest.raises(Refused, match="FCM is an FCM"):
        auctions.drafted(**terms)

    load_agreement(firm=fcm, group=make.group(), by=make.staff())
    assert set(invited_to(auctions.drafted(**terms))) == set(invited)
