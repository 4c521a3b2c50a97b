from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from doors.pages import Request
from participants.queries.firms import firms


def firm_page(request: Request, firm_id: str) -> HttpResponse:
    firm = get_object_or_404(firms(request.user), id=firm_id)
    return render(request, "participants/firm.html", {"firm": firm})
