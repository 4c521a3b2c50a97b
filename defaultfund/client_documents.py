"""A client's statement in words and as a PDF, and the notice to the authorities."""

from decimal import Decimal

from django.http import HttpResponse
from django.utils import timezone

from core import house
from core.render.formatting import day, format_amount, moment, money
from core.render.pdf import Document
from core.web.downloads import download
from defaultfund.models import AuthorityNotice, ClientStatement
from defaultfund.queries.stored import realised
from defaultfund.queries.waterfall import Waterfall
from records.proposals import Exhibit
from rulebook.case import ZERO
from rulebook.outcome import survivors_entries


def headline(statement: ClientStatement) -> str:
    if not statement.figures:
        return "The account is no longer part of the liquidation, so nothing is returned from it."
    if statement.amount:
        purpose = ", for its undisclosed clients" if statement.is_for_undisclosed else ""
        return f"{money(statement.amount)} is returned to {statement.payee}{purpose}."
    if statement.shortfall:
        return (
            f"Nothing is returned: the loss exceeds the collateral by {money(statement.shortfall)}."
        )
    return "Nothing is returned: the loss has used up the collateral."


def explanations(statement: ClientStatement) -> list[str]:
    found = [
        "The account's collateral covers only its own positions. It pays nothing of the "
        "defaulter's loss, or of another account's (EMIR, Article 48 (7))."
    ]
    if statement.is_part:
        found.append(
            "This is an omnibus account. Each figure is your part of the account's, in proportion "
            "to your margin on the register."
        )
    if statement.shortfall:
        found.append("The shortfall joins the defaulter's own loss.")
    if earlier := statement.replaces:
        found.append(
            f"It replaces a statement that returned {money(earlier.amount)}. Whatever was paid on "
            "that one counts toward this one, and any excess is due back."
        )
    return found


def workings(statement: ClientStatement) -> Exhibit:
    """Each row adds to what is returned, or takes from it."""

    def row(label: str, group: str, value: Decimal) -> list[str]:
        sides = [format_amount(abs(value)), ""]
        return [label, group, *(sides if value >= 0 else sides[::-1])]

    rows = []
    for line in statement.lines:
        closing = "Close-out gain, after costs" if line.loss < 0 else "Close-out loss and costs"
        rows += [
            row("Collateral", line.group, line.collateral),
            row(closing, line.group, -line.loss),
        ]
        if line.payments:
            verb = "Received from" if line.payments > 0 else "Paid to"
            rows.append(row(f"{verb} the buyers of its positions", line.group, line.payments))
    if statement.rounding:
        rows.append(row("Rounding, so that all parts add up", "", statement.rounding))
    currency = house.currency()
    columns = ["Item", "Liquidation Group", f"In your favour, {currency}", f"Deducted, {currency}"]
    return Exhibit(title="How it is worked out", columns=columns, rows=rows, figures=[2, 3])


def total_row(statement: ClientStatement) -> list[str]:
    if statement.shortfall:
        return ["Shortfall", "", "", format_amount(statement.shortfall)]
    return ["Returned", "", format_amount(statement.amount), ""]


def facts(statement: ClientStatement) -> list[tuple[str, str]]:
    account = statement.account
    return [
        ("For", str(statement.payee)),
        ("Account", f"{account.code}, {account.get_kind_display().lower()}"),
        ("Member", f"{account.case.defaulter}, in default since {day(account.case.defaulted_on)}"),
        ("Issued", moment(statement.realisation.at)),
    ]


def statement_pdf(statement: ClientStatement) -> HttpResponse:
    document = Document(str(statement), drill=statement.account.case.is_drill)
    document.facts(facts(statement))
    if hasattr(statement, "replaced_by"):
        document.paragraph("A later statement has replaced this one.")
    document.heading(headline(statement))
    if statement.figures:
        table = workings(statement)
        document.table(table.columns, table.rows, figures=table.figures, total=total_row(statement))
    for text in explanations(statement):
        document.paragraph(text, muted=True)
    return download(document.render(), f"{statement}.pdf")


def notice_facts(notice: AuthorityNotice) -> list[tuple[str, str]]:
    case, result = notice.case, realised(notice.realisation_id)
    waterfall, entries = Waterfall(result), survivors_entries(*result)
    providers = {each.id: each.member for each in result.file.contributions}
    lei = f", LEI {case.defaulter.lei}" if case.defaulter.lei else ""
    return [
        ("Defaulter", f"{case.defaulter}{lei}"),
        ("Day of the default", day(case.defaulted_on)),
        ("First use", moment(notice.realisation.at)),
        ("Loss after collateral and auctions", money(waterfall.loss)),
        ("Taken from survivors", money(sum((entry.amount for entry in entries), ZERO))),
        ("Members that pay", f"{len({providers[entry.payer] for entry in entries}):,}"),
        ("Still uncovered", money(waterfall.uncovered)),
    ]


@timezone.override(None)  # the clearing house's zone, not the reader's
def notice_pdf(notice: AuthorityNotice) -> HttpResponse:
    document = Document(str(notice), drill=notice.case.is_drill)
    document.paragraph(
        "The clearing house has used contributions of members that are not in default, and gives "
        "notice of this under Article 18 (5) of Regulation (EU) 2021/23."
    )
    document.facts(notice_facts(notice))
    document.heading("The waterfall at that time")
    layers = Waterfall(realised(notice.realisation_id)).used
    document.table(
        ["Step", "Rule", house.currency()],
        [[layer.title, layer.citation, format_amount(layer.total)] for layer in layers],
        figures=[2],
    )
    document.heading("Whether this shows a weakness of the clearing house")
    document.paragraph(notice.assessment or "The clearing house's assessment will follow.")
    return download(document.render(), f"{notice}.pdf")
