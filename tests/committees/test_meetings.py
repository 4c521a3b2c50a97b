import json
import re
from uuid import uuid4

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from websockets.sync.client import connect

from committees import queries
from committees.models import Seat
from core.render.formatting import today
from participants.models import Firm, Level, Notice
from records.models import AuditRow, Mail
from tests.support import auctions, committees, fund, make
from tests.support.committees import advise, expert
from tests.support.fund import done, get, post, refusal, words

pytestmark = pytest.mark.usefixtures("db")

QUOTE = {"bid": "10", "ask": "20", "affirm": True}


def statuses(person, *paths):
    """What the pages and the API answer."""
    client = make.pages(person)
    return {client.get(root + path).status_code for path in paths for root in ("/", "/api/v1/")}


def add_file(meeting):
    body = {"title": "Risk report", "file": SimpleUploadedFile("risk.html", b"<p>Long rates")}
    path = f"/api/v1/committees/meetings/{meeting.id}/papers/"
    return make.api(make.staff()).post(path, body, format="multipart").json()["id"]


def bid(person, auction):
    return post(f"auctions/{auction.id}/bids/", person, key=str(uuid4()), **QUOTE)


def bids_seen(person, auction):
    return len(get(f"auctions/{auction.id}/bids/", person)["results"])


def test_papers_open_on_joining_and_close_with_the_seat():
    case, holder = committees.default(), expert()
    meeting = committees.meeting(committees.committee("ALFA"), case)
    here = f"committees/meetings/{meeting.id}/"
    draft = committees.two_way_draft(case)
    real = f"committees/papers/{done(here + 'portfolios/', auction=draft.id).json()['id']}/"
    report = f"committees/papers/{add_file(meeting)}/"
    assert statuses(holder, real, report) == {404}
    assert "Receive fixed" not in words(holder, f"/{here}")
    assert make.api(holder).get(f"/api/v1/{here}").status_code == 404
    assert advise(meeting, holder).status_code == 404
    assert len(queries.todo(holder)) == 1

    done(here + "attend/", person=holder)
    assert queries.todo(holder) == []
    assert get(here, holder)["agenda"] == "Receive fixed at ten years"
    assert "EUR 10Y,7654321" in make.api(holder).get(f"/api/v1/{real}").text
    served = make.pages(holder).get(f"/{report}")
    assert (served.text, served["Content-Type"]) == ("<p>Long rates", "application/octet-stream")
    assert AuditRow.objects.filter(action="committee.paper_read", actor="alfa-expert").count() == 2

    done(report + "withdraw/")
    assert statuses(holder, report) == {404}
    done(f"committees/seats/{Seat.objects.get().id}/end/", reason="Left the firm")
    assert statuses(holder, here, real) == {404}


def test_a_seat_gives_the_rest_of_the_firm_nothing():
    case, deputy = committees.default(), make.person(level=Level.VIEWER)
    committee = committees.committee()
    committees.seat(committee, "ALFA", deputy=deputy.username)
    meeting = committees.meeting(committee, case, expert())
    paths = [f"committees/meetings/{meeting.id}/", f"committees/papers/{add_file(meeting)}/"]
    advise(meeting, expert())

    assert set(Mail.objects.values_list("to", flat=True)) == {expert().email, deputy.email}
    assert not Notice.objects.exists()
    assert not AuditRow.objects.filter(chain="firm:ALFA").exists()
    manager = make.person()
    assert "ommittee" not in words(manager, "/")
    assert get("committees/", manager)["results"] == []
    assert make.pages(manager).get(committee.get_absolute_url()).status_code == 404

    committees.committee("BRAVO", name="Another")
    for outsider in (manager, expert("BRAVO")):
        assert statuses(outsider, *paths) == {404}
        assert post(paths[0] + "attend/", outsider).status_code == 404


def test_a_holder_neither_bids_nor_sees_bids_and_having_attended_outlasts_the_seat():
    case = committees.default()
    committee = committees.committee("ALFA", "BRAVO")
    attended, absent = expert("ALFA"), expert("BRAVO")
    committees.meeting(committee, case, attended)
    rates, fx = committees.two_way_draft(case), committees.two_way_draft(case, "FX")
    for auction in (rates, fx):
        done(f"auctions/{auction.id}/publish/")
        assert bid(make.person(), auction).status_code == 201
        assert bid(attended, auction).json()["code"] == "not_allowed"
        assert bid(absent, auction).json()["code"] == "not_allowed"
        assert [bids_seen(each, auction) for each in (attended, make.person())] == [0, 1]
        assert bids_seen(make.staff(), auction) == 1

    done(f"committees/{committee.id}/dissolve/", reason="Done")
    assert bid(attended, rates).json()["code"] == "not_allowed"
    assert bids_seen(attended, rates) == 0
    assert bid(attended, fx).status_code == 201
    assert bid(absent, rates).status_code == 201


def test_no_page_that_a_holder_can_reach_shows_the_firms_winning_bid():
    case = committees.default(rates=9_000_000)
    committees.committee("ALFA")
    auction = auctions.published(of=case, units=2, duties={"ALFA": 1, "BRAVO": 1})
    receipt = auctions.bid(auction, "ALFA", "-731.59")["id"]
    auctions.accepted(auction)
    fund.realise(case)
    here = f"auctions/{auction.id}/"

    def showing_the_price(person):
        client, found = make.pages(person), []
        paths = ["/", f"/{here}bids/{receipt}/receipt/"]
        paths += [f"/api/v1/{here}{end}" for end in ("", "bids/", "payments/", "offers/")]
        for path in paths:
            text = client.get(path, follow=True).getvalue().decode(errors="ignore")
            found += [path] * ("731.59" in text)
            links = set(re.findall(r'(?:href|hx-get)="(/(?!static|accounts|api)[^"#]*)', text))
            paths += sorted(links - set(paths))
        return found

    assert f"/{here}" in showing_the_price(make.person())
    assert showing_the_price(expert()) == []


def test_a_seat_takes_effect_on_a_socket_that_is_already_open(site):
    auction, holder = committees.two_way_draft(committees.default()), expert()
    done(f"auctions/{auction.id}/publish/")
    url = f"{site.replace('http', 'ws')}/ws/v1/auctions/{auction.id}/"
    headers = {"Authorization": f"Bearer {make.token(holder)}"}

    def answer(socket):
        socket.send(json.dumps({"type": "bid", "key": str(uuid4()), **QUOTE}))
        while (frame := json.loads(socket.recv(timeout=20)))["type"] not in ("receipt", "refusal"):
            pass
        return frame

    with connect(url, additional_headers=headers, proxy=None) as socket:
        assert answer(socket)["type"] == "receipt"
        committees.committee("ALFA")
        assert answer(socket)["code"] == "not_allowed"
    assert bids_seen(holder, auction) == 0
    (place,) = get(f"auctions/{auction.id}/", holder)["places"]
    assert place["covered_units"] is None


def test_only_a_portfolio_that_attending_bars_one_from_can_be_shown():
    case, committee = committees.default(), committees.committee("ALFA")
    for about, auction in ((case, "FX"), (None, "RATES")):
        path = f"committees/meetings/{committees.meeting(committee, about).id}/portfolios/"
        assert "Choose an auction" in refusal(
            path, auction=committees.two_way_draft(case, auction).id
        )


def test_the_defaulters_people_are_left_out_even_in_a_drill():
    drill = committees.default(is_drill=True)
    committee = committees.committee("ALFA", "DEF")
    Mail.objects.all().delete()
    here = f"committees/meetings/{committees.meeting(committee, drill).id}/"
    (call,) = Mail.objects.all()
    assert (call.to, call.subject[:7]) == (expert().email, "DRILL: ")
    assert statuses(expert("DEF"), here) == {404}
    general = f"committees/meetings/{committees.meeting(committee, None).id}/"
    done(general + "attend/", person=expert("DEF"))
    Firm.objects.filter(id="DEF").update(defaulted_on=today())
    assert statuses(expert("DEF"), general) == {404}


def test_only_an_operator_notes_that_somebody_else_came():
    case = committees.default()
    meeting = committees.meeting(committees.committee("ALFA", "BRAVO"), case)
    path = f"/api/v1/committees/meetings/{meeting.id}/attend/"

    def note(by, username):
        return make.api(by).post(path, {"person": username}).status_code

    assert note(expert("BRAVO"), "alfa-expert") == 404
    assert note(make.auditor(), "alfa-expert") == 403
    assert note(make.staff(), "alfa-manager") == 400
    assert note(make.staff(), "alfa-expert") == note(make.staff(), "alfa-expert") == 200
    assert expert().bidding_restrictions.filter(case=case, group="RATES").count() == 1


def test_lists_take_as_many_queries_for_many_rows_as_for_few():
    case, committee = committees.default(), committees.committee("ALFA")
    meeting = committees.meeting(committee, case, expert())
    here, there = f"committees/meetings/{meeting.id}/", f"committees/{committee.id}/"
    paths = ["/committees/", f"/{here}", f"/{there}"] + [
        f"/api/v1/{path}"
        for path in ("committees/", here, here + "advice/", there + "seats/", there + "meetings/")
    ]
    staff, holder = make.pages(make.staff()), make.pages(expert())
    visits = [(client, path) for client in (staff, holder) for path in paths]
    visits.append((staff, case.get_absolute_url()))

    def grow_and_count(numbers):
        for number in numbers:
            committees.committee(name=f"Committee {number}")
            committees.seat(committee, f"F{number}")
            committees.meeting(committee, case)
            done(here + "attend/", person=expert(f"F{number}"))
            add_file(meeting)
            advise(meeting, expert())
            advice = advise(meeting, expert()).json()["id"]
            done(f"committees/advice/{advice}/follow/")
        with CaptureQueriesContext(connection) as captured:
            assert {client.get(path).status_code for client, path in visits} == {200}
        return len(captured)

    assert grow_and_count([0]) == grow_and_count([1, 2, 3])


def test_a_meeting_updates_its_peoples_pages_and_not_their_colleagues():
    def revisions():
        people = expert(), make.person()
        return [make.pages(each).get("/notices/").context["live"].revision for each in people]

    meeting = committees.meeting(committees.committee("ALFA"), None)
    holders, colleagues = revisions()
    add_file(meeting)
    assert revisions()[0] != holders
    assert revisions()[1] == colleagues
