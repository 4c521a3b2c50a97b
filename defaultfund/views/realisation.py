import json
from functools import partial
from typing import Any
from uuid import UUID

from django.http import HttpResponse

from core.refusals import Refused
from core.web.downloads import download, table_download
from core.web.pages import Request, operators_only, staff_only
from defaultfund.forms.cases import IndemnityForm, SsitgForm
from defaultfund.operations.packs import export_pack
from defaultfund.operations.realisation import Realise
from defaultfund.operations.recoveries import Indemnify
from defaultfund.operations.ssitg import MoveSsitg
from defaultfund.queries.case_file import case_file, standing_outcome
from defaultfund.queries.layers import Layers
from defaultfund.queries.progress import Progress, progress
from defaultfund.queries.stored import Decided, fund_of, realisations
from defaultfund.queries.waterfall import payers
from defaultfund.views.pages import case_for, case_page, tab
from records.pages import proposal_button, proposal_form
from rulebook.casefile import case_json
from rulebook.editions import TITLES, Step, citation, ssitg_places


@staff_only
def waterfall(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    found, fund = progress(case), fund_of(case)
    return case_page(
        request,
        case,
        "waterfall.html",
        progress=found,
        **(_breakdown(request, found.result) if isinstance(found, Progress) else {}),
        realisations=realisations(case),
        ssitg_after=TITLES[Step(fund.ssitg_after)] if fund.ssitg_after else None,
        may_move_ssitg=bool(fund.tool_in_use and ssitg_places(case.edition)),
    )


def _breakdown(request: Request, decided: Decided) -> dict[str, Any]:
    """All layers, or the groups of `?layer=`, or the payers of its `?group=` or of all of it."""
    layers = Layers(decided)
    context: dict[str, Any] = {"layers": layers, "payers": payers(decided)}
    if layer := layers.get(request.GET.get("layer", "")):
        groups = layers.by_group(layer)
        group = next((each for each in groups if each.id == request.GET.get("group")), None)
        by_member = "members" in request.GET
        context |= {
            "layer": layer,
            "group": group,
            "by_member": by_member,
            "parts": layers.by_payer(group or layer) if group or by_member else groups,
            "shows_pooled": bool(layer.used_elsewhere),
        }
    return context


@operators_only
def realise(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_button(request, lambda: Realise.of(case), back=tab(case))


@operators_only
def indemnity(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        partial(IndemnityForm, groups=case.groups.values_list("group", "group__name")),
        lambda data: Indemnify(case_id=case.id, group_id=data.pop("group"), **data),
        title=f"Record the Clearing Agent's indemnity for {case.defaulter}",
        intro="An indemnity covers the repo group's loss. No later step of the waterfall pays, "
        "whether or not it is paid in full.",
        button="Propose the indemnity",
        back=tab(case),
        case=case,
    )


@operators_only
def ssitg(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    return proposal_form(
        request,
        partial(SsitgForm, edition=case.edition),
        lambda data: MoveSsitg(
            case_id=case.id,
            after=Step(data["after"]) if data["after"] else None,
            indicator=data["indicator"],
        ),
        title="Move the second skin in the game",
        intro="The rules allow it while a tool for unsold positions is in use and a recovery "
        "indicator is triggered (FCM Default Rules 3.1.3 (2)). The proposal shows the effect.",
        button="Propose the move",
        back=tab(case),
        case=case,
    )


@staff_only
def pack(request: Request, case_id: UUID) -> HttpResponse:
    case = case_for(request, case_id)
    try:
        return download(export_pack(case=case, by=request.user), case.marked("case-pack.zip"))
    except Refused:
        return waterfall(request, case_id)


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
