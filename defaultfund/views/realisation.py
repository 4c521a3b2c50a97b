import json
from uuid import UUID

from django.http import HttpResponse

from defaultfund.operations.realisation import Realise
from defaultfund.queries.case_file import case_file, standing_outcome
from defaultfund.queries.progress import Progress, progress
from defaultfund.queries.stored import realisations
from defaultfund.queries.waterfall import payers
from defaultfund.views.pages import case_for, case_page, tab
from doors.downloads import download, table_download
from doors.pages import Request, button_press, operators_only, page_of, staff_only
from doors.refusals import Refused
from records import approvals
from rulebook.casefile import case_json
from rulebook.editions import TITLES, citation


@staff_only
def waterfall(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    found = progress(case)
    return case_page(
        request,
        case,
        "waterfall.html",
        progress=found,
        page=page_of(request, payers(found.result) if isinstance(found, Progress) else []),
        realisations=realisations(case),
    )


@operators_only
def realise(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return button_press(
        request, lambda: approvals.propose(Realise.of(case), by=request.user), back=tab(case)
    )


@staff_only
def file(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    text = json.dumps(case_json(case_file(case)), indent=2, ensure_ascii=False)
    return download(f"{text}\n".encode(), case.marked("case.json"))


@staff_only
def entries(request: Request, case_id: UUID, extension: str) -> HttpResponse:
    case = case_for(request, case_id)
    try:
        outcome = standing_outcome(case).outcome
    except Refused:
        return waterfall(request, case_id)
    return table_download(
        ["Step", "Paragraph", "Payer", "Liquidation Group", "Amount"],
        (
            [TITLES[e.step], citation(case.edition, e.paragraph), e.payer, e.group, e.amount]
            for e in outcome.entries
        ),
        name=case.marked("waterfall"),
        extension=extension,
    )
