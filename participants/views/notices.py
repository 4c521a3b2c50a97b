from django.http import HttpResponse
from django.shortcuts import render

from doors.pages import Request, page_of, staff_only
from participants.queries.notices import notices


@staff_only
def notice_log(request: Request) -> HttpResponse:
    about = request.GET.get("about", "").replace("\0", "")
    page = page_of(request, notices(request.user, about=about))
    return render(request, "participants/notice_log.html", {"page": page, "about": about})
