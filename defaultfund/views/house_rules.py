"""The house's rules, and those that a case keeps."""

from functools import partial
from typing import NamedTuple
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import render

from core import house
from core.models import RuleChange
from core.render.formatting import today
from core.web.forms import ReasonForm
from core.web.pages import Request, operators_only, staff_only
from defaultfund.forms.house_rules import RulesForm
from defaultfund.operations.case_corrections import CorrectRules
from defaultfund.operations.house_rules import ChangeRules
from defaultfund.views.books import as_of
from defaultfund.views.pages import case_for, case_page, fund_tab, tab
from records import audit
from records.pages import proposal_form
from records.queries import pending
from rulebook.casefile import rules_json
from rulebook.parameters import PARAMETERS, Parameter, Rules, in_words


class Row(NamedTuple):
    parameter: Parameter
    value: str


def rows_of(rules: Rules) -> dict[str, Row]:
    return {key: Row(PARAMETERS[key], value) for key, value in in_words(rules).items()}


@staff_only
def overview(request: Request) -> HttpResponse:
    on, dated = as_of(request)
    rules = house.rules_on(on)
    history = []
    for change in RuleChange.objects.reverse():
        rows = rows_of(house.read_rules(rules_json(rules) | change.values))
        history.append((change, [row for key, row in rows.items() if key in change.values]))
    context = {
        "rows": rows_of(rules).values(),
        "history": history,
        "today": today(),
        "pending": pending(request.user, about=audit.HOUSE).filter(action=ChangeRules.name),
    }
    return render(request, "defaultfund/house_rules.html", context | dated)


@operators_only
def change(request: Request) -> HttpResponse:
    return proposal_form(
        request,
        partial(RulesForm, rules=house.rules_on(today())),
        lambda data: ChangeRules(**data),
        title="Change the house's rules",
        intro="These are today's values. Change those that differ from the new day on. A case "
        "keeps the rules that it was opened with.",
        button="Propose the change",
        back=fund_tab("house_rules"),
    )


@staff_only
def of_case(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    differs = not case.is_drill and case.rules != house.rules_on(case.defaulted_on)
    rows = rows_of(case.rules).values()
    return case_page(request, case, "case_rules.html", rows=rows, differs=differs)


@operators_only
def correct(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        ReasonForm,
        lambda data: CorrectRules(case_id=case.id, **data),
        title="Correct this case's rules",
        intro="Use this only if a change that was in force on the day of the default was entered "
        "too late. The proposal shows what it does to each member.",
        button="Propose the correction",
        back=tab(case, "fund_case_rules"),
        case=case,
    )
