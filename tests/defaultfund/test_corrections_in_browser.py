from dataclasses import replace

import pytest
from django.urls import reverse

from tests.defaultfund.test_browser import approve, follow, press, shows
from tests.rulebook.builders import contribution
from tests.support import fund, make
from tests.support.browsing import inspect
from tests.support.fund import M


@pytest.mark.parametrize("members", [2, pytest.param(204, marks=pytest.mark.exhaustive)])
def test_a_payment_on_the_wrong_firm_is_moved_and_everyone_gets_a_new_statement(visit, members):
    source = fund.sample(120 + members)
    *others, bravo = source.contributions
    crowd = [contribution(f"M{n:03}", RATES=2 * M) for n in range(members)]
    case = fund.opened(
        replace(source, contributions=(*others, replace(bravo, paid=20 * M), *crowd))
    )
    fund.done("fund/contributions/ALFA/payments/", amount="30000000", reference="BANK-7")
    fund.realise(case)
    olga, otto = visit(make.staff()), visit(make.staff("otto"))

    olga.goto(reverse("contribution", args=["ALFA"]))
    inspect(olga, "correction-contribution")
    olga.get_by_role("row").filter(has_text="BANK-7").get_by_role("link", name="Correct").click()
    olga.get_by_label("It belongs to").select_option("BRAVO")
    olga.get_by_label("Reason").fill("The bank's statement names Bravo.")
    inspect(olga, "correction-form")
    press(olga, "Propose the correction")
    shows(olga, "What each bears in the default of")
    inspect(olga, "correction-proposal")
    approve(olga, otto)

    follow(olga, "Corrections")
    inspect(olga, "correction-list")
    follow(olga, "Go to its waterfall")
    press(olga, "Propose to realise")
    shows(olga, "olga, approved by otto")
    inspect(olga, "correction-changed-inputs")
    approve(olga, otto)

    bravo = visit(make.person("BRAVO"), reverse("statement", args=[case.id, "BRAVO"]))
    shows(bravo, "The bank's statement names Bravo.")
    inspect(bravo, "correction-statement")

    olga.goto(reverse("house_rules"))
    follow(olga, "Change the rules")
    olga.get_by_label("Cap on assessments").fill("3")
    olga.get_by_label("Reason").fill("The board's decision.")
    inspect(olga, "rules-form")
    press(olga, "Propose the change")
    approve(olga, otto)
    shows(olga, "The board's decision.")
    inspect(olga, "rules")
