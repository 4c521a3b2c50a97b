from django.urls import path

from drills import api as endpoints
from drills import views

DRILL = "drills/<uuid:case_id>"
PART = f"{DRILL}/parts/<code:firm_id>"

pages = [
    path("drills/", views.drill_list, name="drills"),
    path("drills/new/", views.start, name="drill_new"),
    path("drills/practise/", views.practise, name="practise"),
    path(f"{DRILL}/", views.drill_page, name="drill"),
    path(f"{DRILL}/end/", views.end, name="drill_end"),
    path(f"{DRILL}/report/", views.report_page, name="drill_report"),
    path(f"{DRILL}/report.pdf", views.report_pdf, name="drill_report_pdf"),
    path(f"{PART}/", views.part_page, name="drill_part"),
    path(f"{PART}/report.pdf", views.part_pdf, name="drill_part_pdf"),
]

api = [
    path("drills/", endpoints.Drills.as_view()),
    path(f"{DRILL}/", endpoints.DrillDetail.as_view()),
    path(f"{DRILL}/end/", endpoints.EndDrill.as_view()),
    path(f"{DRILL}/report/", endpoints.WholeReport.as_view()),
    path(f"{DRILL}/report/pdf/", endpoints.WholeReportPdf.as_view()),
    path(f"{PART}/", endpoints.FirmsPart.as_view()),
    path(f"{PART}/pdf/", endpoints.FirmsPartPdf.as_view()),
    path("practices/", endpoints.Practices.as_view()),
    path("practices/<uuid:case_id>/end/", endpoints.EndPractice.as_view()),
]
