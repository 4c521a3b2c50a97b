from django.urls import path

from journal import api as endpoints
from journal import views

pages = [
    path("audit/", views.audit_page, name="audit"),
    path("audit.<slug:extension>", views.audit_export, name="audit_export"),
]

api = [
    path("audit/", endpoints.AuditLog.as_view()),
    path("audit.<slug:extension>", endpoints.AuditExport.as_view()),
    path("events/", endpoints.Events.as_view()),
]
