from django.urls import path

from participants.api import uploads as upload_api
from participants.views import firms, notices, uploads

pages = [
    path("firms/<code:firm_id>/", firms.firm_page, name="firm"),
    path("notices/log/", notices.notice_log, name="notice_log"),
    path("uploads/groups/", uploads.groups, name="upload_groups"),
]
api = [path("uploads/groups/", upload_api.GroupUpload.as_view())]
