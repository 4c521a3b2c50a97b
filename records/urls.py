from django.urls import path

from records import api as endpoints
from records import views

pages = [
    path("approvals/", views.approval_list, name="approvals"),
    path("approvals/<uuid:approval_id>/", views.approval_page, name="approval"),
    path("approvals/<uuid:approval_id>/approve/", views.approve, name="approve"),
    path("approvals/<uuid:approval_id>/reject/", views.reject, name="reject"),
    path("settings/api-approval/on/", views.set_api_approval, {"is_on": True}, "api_approval_on"),
    path(
        "settings/api-approval/off/", views.set_api_approval, {"is_on": False}, "api_approval_off"
    ),
]

api = [
    path("approvals/", endpoints.ApprovalList.as_view()),
    path("approvals/<uuid:approval_id>/", endpoints.ApprovalDetail.as_view()),
    path("approvals/<uuid:approval_id>/approve/", endpoints.Approve.as_view()),
    path("approvals/<uuid:approval_id>/reject/", endpoints.Reject.as_view()),
    path("settings/api-approval/", endpoints.ApiApprovalSetting.as_view()),
]
