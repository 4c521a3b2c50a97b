from django.urls import path

from participants.api import uploads as upload_api
from participants.views import uploads

pages = [path("uploads/groups/", uploads.groups, name="upload_groups")]
api = [path("uploads/groups/", upload_api.GroupUpload.as_view())]
