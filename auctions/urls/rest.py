from django.urls import path

from auctions.api import bids, cases, drafts, events, portfolios, replies, watching

CASE = "cases/<uuid:case_id>/"
AUCTION = "auctions/<uuid:auction_id>/"
BID = AUCTION + "bids/<uuid:bid_id>/"
RELEASE = AUCTION + "release-requests/<uuid:request_id>/"

routes = [
    path("cases/", cases.Cases.as_view()),
    path(CASE, cases.CaseDetail.as_view()),
    path(CASE + "figures/", cases.Figures.as_view()),
    path(CASE + "trades/", cases.Trades.as_view()),
    path(CASE + "timeline/", cases.Timeline.as_view()),
    path(CASE + "auctions/", drafts.CaseAuctions.as_view()),
    path(CASE + "bonds/<code:group_id>/", drafts.BondsUpload.as_view()),
    path(CASE + "publish/", drafts.PublishTogether.as_view()),
    path("auctions/", drafts.Auctions.as_view()),
    path(AUCTION, drafts.AuctionDetail.as_view()),
    path(AUCTION + "candidates/", drafts.Candidates.as_view()),
    path(AUCTION + "invitees/", drafts.ChooseInvitees.as_view()),
    path(AUCTION + "amendments/", drafts.Amendments.as_view()),
    path(AUCTION + "terms/", portfolios.TermsFile.as_view()),
    path(AUCTION + "portfolio/", portfolios.PortfolioFile.as_view()),
    path(AUCTION + "portfolio/rows/", portfolios.PortfolioPage.as_view()),
    path(AUCTION + "publish/", events.Publish.as_view()),
    path(AUCTION + "amend/", events.Amend.as_view()),
    path(AUCTION + "replace-portfolio/", events.ReplacePortfolio.as_view()),
    path(AUCTION + "extend/", events.Extend.as_view()),
    path(AUCTION + "reopen/", events.Reopen.as_view()),
    path(AUCTION + "cancel/", events.Cancel.as_view()),
    path(AUCTION + "accept/", events.Accept.as_view()),
    path(AUCTION + "offer-residual/", events.OfferResidual.as_view()),
    path(AUCTION + "settle/", events.Settle.as_view()),
    path(AUCTION + "bids/", bids.Bids.as_view(), name="bids"),
    path(BID + "revoke/", bids.Revoke.as_view()),
    path(BID + "void/", bids.Void.as_view()),
    path(AUCTION + "emailed-bids/", bids.Emailed.as_view()),
    path(AUCTION + "messages/<uuid:message_id>/", bids.Message.as_view(), name="message"),
    path(AUCTION + "coverage/", watching.Coverage.as_view()),
    path(AUCTION + "ranking/", watching.Ranking.as_view()),
    path(AUCTION + "payments/", watching.Payments.as_view()),
    path(AUCTION + "late-bids/", watching.LateBids.as_view()),
    path(AUCTION + "offers/", replies.Offers.as_view()),
    path(AUCTION + "offers/<uuid:offer_id>/answer/", replies.AnswerOffer.as_view()),
    path(AUCTION + "declarations/", replies.Declarations.as_view()),
    path(AUCTION + "release-requests/", replies.ReleaseRequests.as_view()),
    path(RELEASE + "grant/", replies.GrantRelease.as_view()),
    path(RELEASE + "refuse/", replies.RefuseRelease.as_view()),
    path(AUCTION + "ask-for-spreads/", replies.AskForSpreads.as_view()),
    path(AUCTION + "adopt-spread/", replies.AdoptSpread.as_view()),
    path("recommendations/", replies.Recommendations.as_view()),
    path("recommendations/<uuid:recommendation_id>/", replies.Recommend.as_view()),
    path("firms/<code:firm_id>/suspend/", cases.Suspend.as_view()),
    path("firms/<code:firm_id>/reinstate/", cases.Reinstate.as_view()),
    path("receipt-keys/", bids.ReceiptKeys.as_view(), name="receipt_keys"),
    path("receipt-keys/replace/", bids.ReplaceKey.as_view()),
]
