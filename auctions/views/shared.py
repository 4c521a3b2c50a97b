from uuid import UUID

from django.http import Http404
from django.shortcuts import get_object_or_404

from auctions.models import Auction, Case
from auctions.queries import access
from core.web.pages import Request


def auction_or_404(request: Request, auction_id: UUID) -> Auction:
    if (auction := access.auction_for(request.user, auction_id)) is None:
        raise Http404
    return auction


def case_or_404(request: Request, case_id: UUID) -> Case:
    return get_object_or_404(access.cases(request.user), id=case_id)
