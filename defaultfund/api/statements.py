from typing import Any
from uuid import UUID

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.web.api import Endpoint
from core.web.downloads import download
from core.web.schema import list_of
from core.web.serializers import Amount, Day, StrictSerializer
from defaultfund import documents
from defaultfund.queries import statements
from rulebook.casefile import explanation_json, rules_json


class StatementCase(StrictSerializer):
    case = serializers.UUIDField(source="id")
    title = serializers.CharField(source="__str__")
    defaulted_on = Day()
    is_drill = serializers.BooleanField()


class Version(StrictSerializer):
    realisation = serializers.IntegerField(
        min_value=1, max_value=10**6, required=False, help_text="The last, unless given."
    )


class ChangedLine(StrictSerializer):
    line = serializers.CharField(source="label")
    before = Amount()
    after = Amount()


class Statement(StrictSerializer):
    title = serializers.CharField()
    is_drill = serializers.BooleanField(source="case.is_drill")
    realisation = serializers.IntegerField(source="realisation.number")
    charged = Amount()
    repaid = Amount()
    explanation = serializers.SerializerMethodField(help_text="As `replay --explain` prints it.")
    rules = serializers.SerializerMethodField(help_text="As in the case file.")
    changes = ChangedLine(many=True, help_text="Since the realisation before.")
    causes = serializers.ListField(child=serializers.CharField(), help_text="Of the changes.")

    def get_rules(self, statement: statements.Statement) -> dict[str, Any]:
        return rules_json(statement.file.rules)

    def get_explanation(self, statement: statements.Statement) -> dict[str, Any]:
        return explanation_json(statement.explanation)


class StatementList(Endpoint):
    @extend_schema(summary="List the cases with a statement", responses=list_of(StatementCase))
    def get(self, request: Request) -> Response:
        return self.page(statements.cases_with_statements(self.person), StatementCase)


class StatementDetail(Endpoint):
    @extend_schema(summary="Read a Member's statement", parameters=[Version], responses=Statement)
    def get(self, request: Request, case_id: UUID, member_id: str) -> Response:
        number = self.ask(Version).get("realisation")
        found = statements.statement(self.person, case_id, member_id, number=number)
        return Response(Statement(found).data)


class StatementPdf(Endpoint):
    @extend_schema(
        summary="Download a Member's statement",
        parameters=[Version],
        responses={(200, "application/pdf"): bytes},
    )
    def get(self, request: Request, case_id: UUID, member_id: str) -> HttpResponse:
        number = self.ask(Version).get("realisation")
        found = statements.statement(self.person, case_id, member_id, number=number)
        return download(documents.statement_pdf(found), found.case.marked("statement.pdf"))
