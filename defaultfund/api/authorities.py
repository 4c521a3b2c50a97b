from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import StaffEndpoint
from core.web.serializers import Moment, StrictSerializer
from defaultfund import client_documents
from defaultfund.models import Authority
from defaultfund.operations import authorities
from defaultfund.queries.authorities import notices


class AuthorityAssessment(StrictSerializer):
    assessment = serializers.CharField(
        max_length=2000, help_text="Whether the use shows a weakness of the clearing house."
    )


class AuthorityDispatch(StrictSerializer):
    authority = serializers.ChoiceField(Authority.choices)
    sent_at = Moment()
    reference = serializers.CharField(max_length=2000, help_text="How it went, and to whom.")


class AuthorityNoticeRow(StrictSerializer):
    first_used_at = Moment(source="realisation.at")
    assessment = serializers.CharField(allow_blank=True)
    dispatches = AuthorityDispatch(many=True)
    unsent_to = serializers.ListField(child=serializers.ChoiceField(Authority.choices))


class Notice(StaffEndpoint):
    @extend_schema(summary="Read the notice to the authorities", responses=AuthorityNoticeRow)
    def get(self, request: Request, case_id: UUID) -> Response:
        return Response(
            AuthorityNoticeRow(get_object_or_404(notices(self.person), case=case_id)).data
        )

    @extend_schema(
        summary="Write the notice's assessment",
        request=AuthorityAssessment,
        responses=AuthorityNoticeRow,
    )
    def put(self, request: Request, case_id: UUID) -> Response:
        get_object_or_404(notices(self.person), case=case_id)
        body = self.read(AuthorityAssessment)
        notice = authorities.set_assessment(case_id=case_id, by=self.person, **body)
        return Response(AuthorityNoticeRow(notice).data)


class NoticePdf(StaffEndpoint):
    @extend_schema(
        summary="Download the notice to the authorities",
        responses={(200, "application/pdf"): bytes},
    )
    def get(self, request: Request, case_id: UUID) -> HttpResponse:
        return client_documents.notice_pdf(get_object_or_404(notices(self.person), case=case_id))


class Dispatches(StaffEndpoint):
    @extend_schema(
        summary="Record that the notice was sent",
        request=AuthorityDispatch,
        responses=AuthorityNoticeRow,
    )
    def post(self, request: Request, case_id: UUID) -> Response:
        get_object_or_404(notices(self.person), case=case_id)
        body = self.read(AuthorityDispatch)
        notice = authorities.record_dispatch(case_id=case_id, by=self.person, **body)
        return Response(AuthorityNoticeRow(notice).data)
