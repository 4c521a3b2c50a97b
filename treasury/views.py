from collections import defaultdict
from decimal import Decimal

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from core.render.formatting import today
from core.web.pages import Request, operators_only
from defaultfund.operations.ledger import BOOKS
from records.queries import pending
from records.uploads import upload_page
from treasury import exports
from treasury.instructions import instructions, outstanding
from treasury.operations.bank_lines import BankLines


def instruction_list(request: Request) -> HttpResponse:
    shows_all = request.GET.get("show") == "all"
    found = (instructions if shows_all else outstanding)(request.user)
    totals: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for each in found:
        totals[each.direction, each.currency] += each.outstanding
    context = {
        "rows": found,
        "totals": [(*key, total) for key, total in sorted(totals.items()) if total],
        "shows_all": shows_all,
        "today": today(),
        "pending": pending(request.user, about=BOOKS),
    }
    return render(request, "treasury/instructions.html", context)


def instruction_file(request: Request, extension: str) -> HttpResponse:
    return exports.download(request.user, extension=extension)


@operators_only
def upload_bank_lines(request: Request) -> HttpResponse:
    return upload_page(request, BankLines(), back=reverse("payment_instructions"))
