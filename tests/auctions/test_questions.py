import pytest

from core import live
from participants.models import Notice
from records.models import Mail
from tests.support import make
from tests.support.auctions import closed, firm_post, published, rows, staff_post

pytestmark = pytest.mark.usefixtures("db")

ASKED = "Is trade T1 of Alfa Example Bank's kind?"


@pytest.fixture
def auction():
    return published()


def ask(auction):
    return firm_post(auction, "ALFA", "questions", {"text": ASKED}).json()["id"]


def answer(auction, question, **body):
    return staff_post(auction, f"questions/{question}/answers", body)


def test_a_question_and_a_private_answer_reach_no_other_firm(auction):
    rival = make.person("BRAVO")
    before = live.revisions(["firm:BRAVO"])
    question = ask(auction)
    assert ASKED.split(" of ")[0] in make.pages(make.staff()).get(auction.get_absolute_url()).text
    assert answer(auction, question, text="It is.", to_all=False).status_code == 201
    [thread] = rows(auction, make.person("ALFA"), "questions")
    assert [each["text"] for each in thread["answers"]] == ["It is."]
    assert (rows(auction, rival, "questions"), live.revisions(["firm:BRAVO"])) == ([], before)


def test_an_answer_to_all_carries_nothing_of_the_asker(auction):
    rival, question = make.person("BRAVO"), ask(auction)
    answer(auction, question, text="Only for you.", to_all=False)
    assert "who asked" in answer(auction, question, text="Yes.", to_all=True).json()["message"]
    public = {"to_all": True, "published_question": "What kind is T1?"}
    assert answer(auction, question, text="As alfa says.", **public).status_code == 400
    answer(auction, question, text="A swap.", **public)

    [thread] = rows(auction, rival, "questions")
    assert (thread["text"], thread["firm"]) == ("What kind is T1?", None)
    assert [(each["text"], each["answered_at"]) for each in thread["answers"]] == [
        ("A swap.", thread["at"])
    ]
    page = make.pages(rival).get(auction.get_absolute_url()).text
    assert "A swap." in page
    notices = list(Notice.objects.filter(firm="BRAVO").values_list("subject", "body"))
    mails = list(Mail.objects.filter(to=rival.email).values_list("subject", "body"))
    everything = f"{thread} {page} {notices} {mails}"
    assert [each for each in (question, "Alfa", "ALFA", "Only for you") if each in everything] == []


def test_both_sides_can_use_the_pages_until_bidding_ends(auction):
    page, bidder = auction.get_absolute_url(), make.pages(make.person("ALFA"))
    asked = bidder.post(f"{page}questions/new/", {"text": "Which curve?"}, follow=True)
    assert "Not answered yet" in asked.text
    reply = {"text": "Overnight.", "to_all": "all", "published_question": ""}
    make.pages(make.staff()).post(f"{page}questions/{auction.questions.get().id}/answer/", reply)
    assert "Answer to all invitees" in bidder.get(page).text
    closed(auction)
    assert "until bidding ends" in bidder.post(f"{page}questions/new/", {"text": "Late?"}).text
