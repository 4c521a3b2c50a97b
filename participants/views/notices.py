from urllib.parse import urlencode
from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from core.web.pages import Request, form_page, operators_only, staff_only
from participants.forms.firms import AnnouncementForm
from participants.operations import notices as operations
from participants.queries import notices as queries


def inbox(request: Request) -> HttpResponse:
    if request.user.is_staff:
        return redirect("notice_log")
    rows = queries.inbox(request.user)
    return render(request, "participants/inbox.html", {"rows": rows})


def notice_page(request: Request, notice_id: UUID) -> HttpResponse:
    operations.mark_notice_read(request.user, notice_id=notice_id)
    notice = get_object_or_404(queries.notices(request.user), id=notice_id)
    return render(request, "participants/notice.html", {"notice": notice})


@staff_only
def notice_log(request: Request) -> HttpResponse:
    about = request.GET.get("about", "").replace("\0", "")
    delayed, refused = queries.delayed_mail(), queries.refused_mail()
    context = {
        "rows": queries.notices(request.user, about=about),
        "about": about,
        "delayed": delayed[:10],
        "delayed_count": delayed.count(),
        "refused": refused[:20],
        "refused_count": refused.count(),
    }
    return render(request, "participants/notice_log.html", context)


@operators_only
def announce(request: Request) -> HttpResponse:
    return form_page(
        request,
        AnnouncementForm,
        lambda data: _log_of(operations.announce(by=request.user, **data)),
        title="Write to the members",
        intro="A notice cannot be changed or taken back.",
        button="Send the notice",
        done="Sent. This page shows who has read it.",
    )


def _log_of(about: str) -> str:
    return f"{reverse('notice_log')}?{urlencode({'about': about})}"
