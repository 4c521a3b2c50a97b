"""Open pages cost nothing while nothing changes, and catch up when something does."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from urllib.parse import urlsplit

import httpx
import pytest
from django.db import connection, transaction
from django.utils import timezone
from playwright.sync_api import expect

from auctions import exports, packing
from auctions.models import Presence
from auctions.operations.amending import extension
from auctions.operations.deadlines import hint_at_lapses
from auctions.queries import access
from auctions.queries.portfolios import exported
from benchmarks.browsers import Page
from core import live
from core.models import Change
from participants.models import Role
from tests.support import bidding_room as room
from tests.support import make
from tests.support.auctions import bid, fresh, published
from tests.support.server import eventually

ALFA, BRAVO = live.firm_topics(["ALFA", "BRAVO"])


@pytest.fixture
def auction(db):
    return published()


def extend(auction):
    later = fresh(auction).expires_at + timedelta(minutes=5)
    make.approved(extension(fresh(auction), expires_at=later, reason="More time was asked for."))


def requests_of(page):
    """Those that it makes from now on, as a benchmark's page lists its own."""
    seen = []

    def note(request):
        parts = request.headers.get("live-parts", "")
        seen.append((request.method, urlsplit(request.url).path, parts))

    page.on("request", note)
    return seen


def test_an_idle_page_asks_for_nothing_and_a_rivals_bid_does_not_reach_it(auction, visit):
    page = visit(make.person("ALFA"), auction.get_absolute_url())
    expect(page.locator("#line")).to_have_text("Connected")
    page.wait_for_load_state("networkidle")
    seen = requests_of(page)
    bid(auction, "BRAVO", "1")
    page.wait_for_timeout(6000)
    assert [each for each in seen if each[1] != "/live/"] == []
    bid(auction, "ALFA", "7")
    expect(page.locator("#bids")).to_contain_text("In the auction")
    [(_, _, parts)] = [each for each in seen if each[1] != "/live/"]
    assert {"bids", "head"} <= set(parts.split(","))
    assert not {"portfolio", "terms"} & set(parts.split(","))


def test_with_websockets_blocked_a_page_catches_up_and_keeps_what_was_typed(auction, visit):
    page = visit(make.person("ALFA"), "/")
    page.route_web_socket("**/ws/**", lambda socket: None)
    page.goto(auction.get_absolute_url())
    room.quote(page.locator("#ticket"), "I pay", "4321")
    extend(auction)
    expect(page.locator("main")).to_contain_text("More time was asked for.")
    expect(page.locator("#ticket").get_by_role("textbox").first).to_have_value("4321")


def test_the_revision_is_told_only_to_the_signed_in_and_only_for_their_own_firm(auction, site):
    session = make.pages(make.person("ALFA"))
    cookies = {"sessionid": session.session.session_key}

    def ask(cookies=cookies):
        return httpx.get(f"{site}/live/", cookies=cookies, trust_env=False, timeout=60)

    first = ask().json()["revision"]
    bid(auction, "BRAVO", "1")
    assert ask().json()["revision"] == first
    bid(auction, "ALFA", "1")
    assert ask().json()["revision"] != first
    session.post("/accounts/logout/")
    assert [ask().status_code, ask({}).status_code] == [401, 401]


def test_a_revision_changes_with_each_commit_in_any_order_and_not_with_compaction(db):
    def revision():
        return live.revisions([ALFA])[ALFA]

    def commit_in_between():
        live.hint(ALFA)
        seen.append(revision())
        connection.close()

    seen = [revision()]
    with transaction.atomic():
        live.hint(ALFA, BRAVO)
        (thread := threading.Thread(target=commit_in_between)).start()
        thread.join()
    seen.append(revision())
    assert len(set(seen)) == 3
    live.compact()
    assert (revision(), Change.objects.filter(topic=ALFA).count()) == (seen[-1], 1)


def test_staff_hear_when_a_dead_servers_visits_lapse(auction):
    now = timezone.now()
    Presence.objects.create(auction=auction, firm_id="ALFA", server=auction.id, until=now)
    before = live.revisions([live.STAFF])
    hint_at_lapses(since=now + timedelta(seconds=1), until=now + timedelta(seconds=2))
    assert live.revisions([live.STAFF]) == before
    hint_at_lapses(since=now - timedelta(seconds=1), until=now)
    assert live.revisions([live.STAFF]) != before


def test_a_query_that_keeps_its_sql_keeps_no_rows(auction):
    person = make.person("ALFA")
    assert (access.auction_for(person, auction.id), person.may_bid_in("RATES")) == (auction, True)
    Role.objects.filter(person=person).delete()
    assert (access.auction_for(person, auction.id), person.may_bid_in("RATES")) == (None, False)


def test_an_export_is_built_once_however_many_ask_and_outlasts_a_restart(auction, monkeypatch):
    def download(_):
        try:
            return exported(auction.shown, "xlsx")
        finally:
            connection.close()

    builds, export = [], packing.export
    monkeypatch.setattr(packing, "export", lambda *given: builds.append(1) or export(*given))
    with ThreadPoolExecutor(8) as firms:
        [content] = set(firms.map(download, range(8)))
    exports._recent.clear()
    assert (exported(auction.shown, "xlsx"), len(builds)) == (content, 1)


def test_the_benchmarks_page_makes_the_same_requests_as_chromium(auction, site, visit):
    """Each opens the page, sees an extension, and reviews and confirms a bid."""
    path, loop = auction.get_absolute_url(), asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, daemon=True).start()

    def run(step):
        return asyncio.run_coroutine_threadsafe(step, loop).result(60)

    real = visit(make.person("ALFA"), "/static/icon.svg")
    seen = requests_of(real)
    real.goto(path)
    real.wait_for_load_state("networkidle")
    session_key = make.pages(make.person("BRAVO")).session.session_key
    imitation = run(Page(urlsplit(site).netloc, path, session_key).open())
    extend(auction)
    expect(real.locator("main")).to_contain_text("More time was asked for.")
    eventually(lambda: "More time was asked for." in imitation.text)
    room.quote(real.locator("#ticket"), "I pay", "4321")
    expect(real.locator("#total")).to_contain_text("You pay EUR 4,321.00")
    room.review(real)
    room.confirm(real)
    expect(real.locator("#bids")).to_contain_text("In the auction")
    assert run(imitation.confirm(run(imitation.review(4321))))["type"] == "receipt"
    eventually(lambda: "In the auction" in imitation.text)
    run(imitation.close())
    loop.call_soon_threadsafe(loop.stop)
    # On a slow machine Chromium may miss a heartbeat, and ask. An icon it fetches only at times.
    made = sorted(each for each in seen if each[1] not in ("/live/", "/static/icon.svg"))
    assert sorted(each[:3] for each in imitation.exchanges) == made
