from datetime import date, timedelta

import pytest

from auctions.models import BiddingRestriction
from committees import queries
from committees.models import Seat
from committees.verification import bars
from core.render.formatting import today
from participants.models import Firm, Level
from tests.support import committees, make
from tests.support.fund import done, get, post, refusal

pytestmark = pytest.mark.usefixtures("db")


def selected(committee, firm_id="ALFA", selected_on="2025-10-31", notified_on="2025-11-30"):
    make.firm(firm_id)
    days = {"selected_on": selected_on, "notified_on": notified_on}
    return post(f"committees/{committee.id}/seats/", firm=firm_id, **days)


def barred():
    return sorted(BiddingRestriction.objects.values_list("person__username", flat=True))


def test_a_committee_needs_known_groups_and_a_name_of_its_own():
    make.group("RATES"), make.group("FX")
    made = done("committees/", name="Macro", groups=["RATES", "FX"]).json()
    assert made["groups"] == ["FX", "RATES"]
    assert "already" in refusal("committees/", name="Macro", groups=["FX"])
    for groups in ([], ["FX", "NONE"]):
        assert "Choose one or more" in refusal("committees/", name="Other", groups=groups)
    assert post("committees/", make.auditor(), name="Other", groups=["FX"]).status_code == 403
    assert post("committees/", make.person(), name="Other", groups=["FX"]).status_code == 404


def test_a_firm_has_a_month_to_sign_and_three_months_notice():
    committee = committees.committee()
    committee.established_on = date(2025, 1, 1)
    committee.save()
    seat = selected(committee).json()
    assert (seat["sign_by"], seat["starts_on"]) == ("2025-11-30", "2026-02-28")
    assert seat["state"] == "overdue"
    assert "was due on 30 Nov 2025" in queries.todo(make.staff())[0].text

    path = f"committees/seats/{seat['id']}/signature/"
    for day in ("2025-10-30", today() + timedelta(days=1)):
        assert "Give a day" in refusal(path, signed_on=day)
    assert done(path, signed_on="2025-12-01").json()["state"] == "vacant"
    assert queries.todo(make.staff()) == []


def test_a_seat_counts_only_when_its_notice_has_run():
    committee, holder = committees.committee(), committees.expert()
    seat = selected(committee, selected_on=today(), notified_on=today()).json()["id"]
    done(f"committees/seats/{seat}/signature/", signed_on=today())
    done(f"committees/seats/{seat}/fill/", holder=holder.username)
    (own,) = get(f"committees/{committee.id}/seats/", holder)["results"]
    assert own["state"] == "on_notice"
    assert "Nobody" in refusal(f"committees/{committee.id}/meetings/", agenda="Anything")
    assert get(f"committees/{committee.id}/meetings/")["results"] == []
    Seat.objects.update(starts_on=today())
    done(f"committees/{committee.id}/meetings/", agenda="Anything")


def test_only_a_member_in_good_standing_gets_a_seat_and_only_one():
    committee = committees.committee("ALFA")
    make.firm("CLIENT", kind=Firm.Kind.CLIENT)
    make.firm("GONE", defaulted_on=today())
    for firm_id in ("ALFA", "CLIENT", "GONE"):
        assert "firm" in selected(committee, firm_id).json()["details"]
    assert "notified_on" in selected(committee, "BRAVO", notified_on="2025-01-01").json()["details"]


def test_a_seat_bars_exactly_its_people_for_as_long_as_they_have_it():
    committee = committees.committee()
    deputy = make.person(level=Level.VIEWER)
    seat = committees.seat(committee, "ALFA", deputy=deputy.username)
    assert barred() == ["alfa-expert", "alfa-viewer"]
    fill = f"committees/seats/{seat.id}/fill/"
    assert post(fill, holder="alfa-viewer").status_code == 202
    assert barred() == ["alfa-expert", "alfa-viewer"]
    done(fill, holder="alfa-viewer")
    assert barred() == ["alfa-viewer"]

    committees.seat(committees.committee(name="Second"), "ALFA", deputy="alfa-viewer")
    done(f"committees/{committee.id}/dissolve/", reason="Merged")
    assert barred() == ["alfa-expert", "alfa-viewer"]
    assert "dissolved" in refusal(fill, holder="alfa-expert")


def test_a_seat_takes_only_its_firms_people_and_never_its_last_bidder():
    seat = committees.seat(committees.committee(), "ALFA")
    fill = f"committees/seats/{seat.id}/fill/"
    for outsider in (make.person("BRAVO"), make.staff("otto")):
        assert "people of Alfa" in refusal(fill, holder=outsider.username)
    assert "another person" in refusal(fill, holder="alfa-expert", deputy="alfa-expert")
    assert "nobody who can bid" in refusal(fill, holder="alfa-expert", deputy="alfa-manager")
    other = selected(committees.committee(name="Second")).json()["id"]
    assert "nobody who can bid" in refusal(f"committees/seats/{other}/fill/", holder="alfa-manager")


def test_verify_finds_a_bar_that_has_gone_missing():
    case = committees.default()
    committees.meeting(committees.committee("ALFA"), case, committees.expert())
    assert list(bars()) == [None, None]
    BiddingRestriction.objects.all().delete()
    assert list(bars()) == [
        "Alfa-Expert has a seat on Rates Committee, but can bid.",
        "Alfa-Expert attended a meeting on Rates, but can bid there.",
    ]
