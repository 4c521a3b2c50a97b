from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from core.refusals import Refused
from core.web.pages import Request, page_of, staff_only
from journal import audit_log, exports
from journal.forms import SearchForm
from journal.lines import lines_of


@staff_only
def audit_page(request: Request) -> HttpResponse:
    form = SearchForm(request.GET, viewer=request.user)
    context: dict[str, object] = {"form": form}
    if form.is_valid():
        page = page_of(request, audit_log.search(request.user, **form.cleaned_data))
        firm_id = form.cleaned_data["firm"]
        only = audit_log.codes_of(firm_id) if firm_id else set()
        context |= {"page": page, "lines": lines_of(page, only=only)}
    return render(request, "journal/audit.html", context)


@staff_only
def audit_export(request: Request, extension: str) -> HttpResponse:
    form = SearchForm(request.GET, viewer=request.user)
    if form.is_valid():
        try:
            return exports.download(request.user, form.cleaned_data, extension=extension)
        except Refused as refusal:
            messages.error(request, refusal.message)
    return redirect(f"{reverse('audit')}?{request.GET.urlencode()}")
