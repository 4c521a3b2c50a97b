from uuid import UUID

from django.http import Http404, HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.serializers import PortfolioBody, PortfolioSize, auction_for
from auctions.documents import terms_download
from auctions.models import Auction, Portfolio
from auctions.operations.portfolios import Source, upload
from auctions.queries.portfolios import SIDES, Order, Rows, as_file, portfolio_for, summary_of
from core.refusals import Refused
from core.web.api import Endpoint, Pages
from core.web.downloads import download
from core.web.pages import require_operator
from core.web.scopes import Scope
from core.web.serializers import Amount, StrictSerializer
from participants.models import Person
from sheets.writing import WRITERS


class Side(StrictSerializer):
    side = serializers.ChoiceField(list(SIDES), default="shown", help_text="Others are for staff.")


class FileQuery(Side):
    type = serializers.ChoiceField(list(WRITERS), default="", help_text="By default, as uploaded.")


class RowsQuery(Side):
    search = serializers.CharField(default="", allow_blank=True, max_length=200)
    sort = serializers.CharField(
        default="",
        allow_blank=True,
        help_text="A column's number, from 1. With a minus, descending.",
    )


class SummaryLine(StrictSerializer):
    name = serializers.CharField(source="label", allow_blank=True)
    currency = serializers.CharField(allow_blank=True)
    count = serializers.IntegerField()
    gross = Amount(places=12, allow_null=True)
    net = Amount(places=12, signed=True, allow_null=True)


class SummaryBreakdown(StrictSerializer):
    by = serializers.CharField(help_text="currency, product, maturity or all.")
    lines = SummaryLine(many=True)


class PortfolioSummaryRead(StrictSerializer):
    positions = serializers.IntegerField(help_text="The rows, less any rows of totals.")
    measure = serializers.CharField(allow_blank=True, help_text="The column that is added up.")
    positive = serializers.CharField(allow_blank=True, help_text="What a positive net means.")
    negative = serializers.CharField(allow_blank=True)
    breakdowns = SummaryBreakdown(many=True)


class PortfolioRead(PortfolioSize):
    notes = serializers.ListField(child=serializers.CharField())


class PortfolioRows(StrictSerializer):
    columns = serializers.ListField(child=serializers.CharField(allow_blank=True))
    results = serializers.ListField(
        child=serializers.ListField(child=serializers.CharField(allow_blank=True))
    )
    next = serializers.URLField(allow_null=True)


def _portfolio(viewer: Person, auction: Auction, side: str) -> Portfolio:
    if (found := portfolio_for(viewer, auction, side)) is None:
        raise Http404
    return found


class PortfolioFile(Endpoint):
    parser_classes = [MultiPartParser]
    write_scope = Scope.UPLOAD

    @extend_schema(
        summary="Download the portfolio of one unit",
        parameters=[FileQuery],
        responses={(200, "*/*"): bytes},
    )
    def get(self, request: Request, auction_id: UUID) -> HttpResponse:
        auction, query = auction_for(self, auction_id), self.ask(FileQuery)
        portfolio = _portfolio(self.person, auction, query["side"])
        return download(*as_file(self.person, auction, portfolio, query["type"]))

    @extend_schema(
        summary="Upload a draft's portfolio", request=PortfolioBody, responses=PortfolioRead
    )
    def put(self, request: Request, auction_id: UUID) -> Response:
        require_operator(self.person)
        auction = auction_for(self, auction_id)
        notes = upload(auction=auction, source=Source.of(self.read(PortfolioBody)), by=self.person)
        unit = _portfolio(self.person, auction_for(self, auction_id), "portfolio")
        return Response({"columns": unit.columns, "rows": unit.row_count, "notes": notes})


class PortfolioPage(Endpoint):
    @extend_schema(
        summary="Read the portfolio's rows", parameters=[RowsQuery], responses=PortfolioRows
    )
    def get(self, request: Request, auction_id: UUID) -> Response:
        auction, query, pages = auction_for(self, auction_id), self.ask(RowsQuery), Pages()
        portfolio = _portfolio(self.person, auction, query["side"])
        order = Order.parse(query["sort"], portfolio)
        if query["sort"] and order is None:
            raise Refused(f"Give a column from 1 to {len(portfolio.columns)}.", field="sort")
        found = Rows(portfolio, query["search"], order=order)
        rows = pages.paginate_queryset(found, request)  # type: ignore[arg-type, var-annotated]
        body = {"columns": portfolio.columns, "results": rows, "next": pages.get_next_link()}
        return Response(body)


class PortfolioSummary(Endpoint):
    @extend_schema(
        summary="Read the portfolio's counts, gross and net",
        parameters=[Side],
        responses=PortfolioSummaryRead,
    )
    def get(self, request: Request, auction_id: UUID) -> Response:
        auction, query = auction_for(self, auction_id), self.ask(Side)
        summary = summary_of(_portfolio(self.person, auction, query["side"]))
        return Response(PortfolioSummaryRead(summary).data)


class TermsFile(Endpoint):
    @extend_schema(
        summary="Download the Specific Terms", responses={(200, "application/pdf"): bytes}
    )
    def get(self, request: Request, auction_id: UUID) -> HttpResponse:
        return terms_download(auction_for(self, auction_id), self.person.firm)
