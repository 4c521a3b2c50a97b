from django.http import HttpResponse

from doors.pages import Request, operators_only
from doors.uploads import upload_page
from participants.operations.uploads import Groups


@operators_only
def groups(request: Request) -> HttpResponse:
    return upload_page(request, Groups(), back="/")
