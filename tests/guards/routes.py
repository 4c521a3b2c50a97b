"""Who may use each page and API route. The other tests here take their addresses from this table.

A line is a stem followed by its endings, where `.` is the stem itself. A name in braces is one of
the `things` in world.py. Whoever is neither let in nor refused must be told 404, and someone who
is not signed in must be asked to sign in. writes.py says of each write whether it takes two people.
"""

from typing import NamedTuple

from django.urls import resolve

from tests.guards.visitors import is_api
from tests.guards.world import (
    CLIENT_SURPLUS,
    LOSING_PRICE,
    PORTING_MARGIN,
    SEALED_PRICE,
    UNITS_ON_SALE,
    WINNING_PRICE,
)

OPERATOR = {"operator"}
STAFF = {"operator", "auditor"}
# ALFA's people. `adviser` is a bidder who sits on a committee, and `elsewhere` manages only FX.
MANAGER = {"manager"}
MANAGERS = {"manager", "elsewhere"}
BIDDERS = {"manager", "bidder"}
ADVISER = {"adviser"}
UNBARRED = BIDDERS | {"viewer"}
IN_GROUP = UNBARRED | ADVISER
FIRM = IN_GROUP | {"elsewhere"}
# The managers of another invited firm, and of a firm that is invited to nothing.
RIVAL, STRANGER = {"rival"}, {"stranger"}
INVITED = IN_GROUP | RIVAL
ALL_MANAGERS = MANAGER | RIVAL | STRANGER
SIGNED_IN = STAFF | FIRM | RIVAL | STRANGER
ANYONE = SIGNED_IN | {"anonymous"}


class Access(NamedTuple):
    """`among` are those who may know that the thing exists, and so are refused with 403."""

    admits: set
    among: set = frozenset()
    is_public: bool = False


def rule(read, write=None):
    """Who may GET, and who may use every other method: by default, the same people."""
    return [
        access if isinstance(access, Access) else Access(access) for access in (read, write or read)
    ]


OPERATORS = Access(OPERATOR, among=STAFF)

# fmt: off
TABLE = {}
TABLE["""
    /accounts/ login/ logout/ inactive/ password/reset/ password/reset/done/
    /accounts/password/reset/key/ done/ 1-wrong/
    /accounts/ 2fa/authenticate/ oidc/cancelled/
    /join/{secret}/ .
    /api/v1/receipt-keys/ .
"""] = rule(ANYONE)

# Single sign-on is not set up here, and nobody has a second factor to change.
TABLE["""
    /accounts/oidc/sso/login/ . callback/
"""] = rule(Access(set(), is_public=True))
TABLE["""
    /accounts/2fa/ app/remove/ codes/ codes/download/
"""] = rule(set())

TABLE["""
    / . api/ account/ account/tokens/new/ calendar/ notices/ appointments/ auctions/ bonds/ hedging/
    /accounts/ reauthenticate/ password/change/ password/set/
    /accounts/2fa/ . reauthenticate/ app/add/ codes/new/
    /accounts/2fa/passkeys/ . add/ reauthenticate/ 1/edit/ 1/remove/
    /fund/ . requirements/ ledger/ owed/ capped-periods/ statements/ release-requests/
    /fund/ balances.csv balances.xlsx requirements.csv ledger.csv
    /api/v1/ schema/ me/ tokens/ people/ groups/ activity/ calendar/ auctions/ recommendations/
    /api/v1/fund/ balances/ ledger/ release-requests/ penalties/ capped-periods/ demands/
    /api/v1/fund/ replenishments/ statements/ ledger.xlsx debts/
    /api/v1/ measure-notices/ events/ payment-instructions/?show=all payment-instructions.csv
    / payment-instructions/ payment-instructions/?show=all payment-instructions.csv
"""] = rule(SIGNED_IN)
TABLE["""
    /api/v1/ firms/ notices/ fund/requirements/ hedging/surveys/ committees/
"""] = rule(SIGNED_IN, OPERATORS)

# For the clearing house alone

TABLE["""
    / approvals/ approvals/{approval}/ firms/ staff/ groups/ activity/ notices/log/ cases/
    / receipt-keys/ audit/ audit/?firm={firm} audit.csv audit.xlsx api/v1/audit/ api/v1/audit.csv
    /cases/{case}/ . calls/ timeline/ unsold/ statements/
    /cases/{case}/fund/ . summary/ what-if/ penalties/ assessments/ aftermath/
    /cases/{case}/fund/ case.json pack.zip waterfall.csv waterfall.xlsx rules/
    /fund/ rules/ corrections/
    /cases/{drill}/ . fund/
    /auctions/{draft}/ . portfolio/ portfolio/file/
    /auctions/{two_way}/portfolio/ ?side=portfolio file/?side=portfolio ?side=mirror
    /auctions/{two_way}/attachments/{attachment}/ ?side=mirror file/?side=portfolio
    /auctions/{closed}/fund/preview/ .
    /auctions/{settled}/ settlement.csv settlement.xlsx
    /hedging/ groups/{group}/ groups/{other_group}/ surveys/{survey}/answers.csv
    /measures/ {measure}/ {taken}/ {taken}/shares.csv
    /committees/advice/{rejected}/notice/ .
    /people/{staff_member}/ .
    /api/v1/cases/{case}/what-if/ .
"""] = rule(STAFF)

TABLE["""
    /approvals/{approval}/ approve/ reject/
    /settings/api-approval/ on/ off/
    / staff/service-accounts/new/ invites/coordinators/
    / new-firm/ staff/invite/ notices/new/ calendar/override/ calendar/2199-01-02/clear/
    /receipt-keys/replace/ .
    /uploads/ groups/ members/ activity/ bank-lines/
    /firms/{firm}/ edit/ suspend/ reinstate/ termination-event/
    /people/ {person}/reset/ {staff_member}/staff-role/
    /appointments/{appointment}/ accept/ veto/
    /cases/new/ .
    /cases/{case}/ figures/ losses/ trade/ draft/ publish/ bonds/{group}/
    /cases/{case}/unsold/ {failed}/tear_up/ groups/{group}/
    /cases/{case}/fund/ realise/ indemnity/ ssitg/ assessments/new/ deliveries/ recovery/ close/
    /cases/{case}/fund/ pay-back/ replenish/ withdrawals/
    /auctions/{draft}/ edit/ upload/ invitees/ discard/ ask-for-spreads/ adopt-spread/ publish/
    /auctions/{open}/ amend/ replace-portfolio/ extend/ cancel/ emailed-bid/ bids/{bid}/void/
    /auctions/{open}/release-requests/{release_request}/ grant/ refuse/
    /auctions/{two_way}/attachments/ new/ {attachment}/remove/
    /auctions/{closed}/ reopen/ accept/ reference-price/
    /auctions/{accepted}/ annul/ awards/{award}/fail/
    /cases/{case}/ annul/ redate/ calls/{firm}/
    /auctions/{accepted}/ offer-residual/ settle/ fund/penalties/
    /hedging/ agreements/{agreement}/countersign/ agreements/{agreement}/answer/
    /hedging/ groups/{group}/appoint/ groups/{group}/survey/ surveys/{survey}/remind/
    /fund/ requirements/new/ requirements/upload/ requirements/upload/{today}/ payments/upload/
    /fund/ own-resources/ release-requests/{request}/decline/ penalties/{penalty}/payment/
    /fund/demands/{demand}/delivery/ .
    /fund/contributions/{firm}/ payment/ correction/ release/ requirement-correction/ transfer/
    /fund/ rules/change/ ledger/{transaction}/correction/
    /cases/{case}/fund/ rules/correction/ indemnity/withdrawal/ reopen/ debt-payment/
    /auctions/{accepted}/fund/exchange-rate/ .
    /measures/{measure}/ edit/ uploads/positions/ propose/ discard/
    / measures/{taken}/reverse/ trades/{trade}/reverse/
    /committees/ new/ convene/ {committee}/dissolve/ {committee}/seats/new/ papers/{paper}/withdraw/
    /committees/seats/{seat}/ signature/ fill/ end/
    /committees/meetings/{meeting}/ attend/ papers/ portfolios/
    /committees/advice/{advice}/ follow/ adopt/ depart/ report/ trades/
"""] = rule(OPERATORS)

TABLE["""
    /api/v1/approvals/ . {approval}/ {approval}/approve/ {approval}/reject/
    /api/v1/ staff/invite/ calendar/2199-01-02/ receipt-keys/replace/ cases/ settings/api-approval/
    /api/v1/ staff/service-accounts/ invites/coordinators/
    /api/v1/uploads/ groups/ members/ activity/ bank-lines/
    /api/v1/firms/{firm}/ invite-manager/ suspend/ reinstate/ termination-event/
    /api/v1/people/ {person}/reset/ {staff_member}/staff-role/
    /api/v1/appointments/{appointment}/ accept/ veto/
    /api/v1/cases/{case}/ . figures/ trades/ timeline/ auctions/ bonds/{group}/ publish/ unsold/
    /api/v1/cases/{case}/ measures/ file/ outcome/ pack/ realise/ realisations/ realisations/1/
    /api/v1/cases/{case}/ indemnity/ ssitg/ assessments/ deliveries/ recoveries/ close/ pay-back/
    /api/v1/cases/{case}/ replenish/ withdrawals/
    /api/v1/auctions/{draft}/ . portfolio/ portfolio/rows/ candidates/ invitees/ publish/
    /api/v1/cases/{case}/losses/ .
    /api/v1/auctions/{two_way}/ portfolio/summary/?side=mirror attachments/{attachment}/remove/
    /api/v1/auctions/{draft}/ ask-for-spreads/ adopt-spread/
    /api/v1/auctions/{two_way}/portfolio/rows/?side=portfolio .
    /api/v1/auctions/{open}/ amend/ replace-portfolio/ extend/ cancel/ bids/{bid}/void/ coverage/
    /api/v1/auctions/{open}/ emailed-bids/ messages/{message}/ late-bids/ ranking/
    /api/v1/auctions/{open}/release-requests/{release_request}/ grant/ refuse/
    /api/v1/auctions/{closed}/ reopen/ accept/ reference-price/ ranking/
    /api/v1/auctions/{accepted}/ annul/ awards/ awards/{award}/fail/
    /api/v1/cases/{case}/ annul/ redate/ calls/ calls/due/
    /api/v1/auctions/{accepted}/ offer-residual/ settle/ payments/ penalties/
    /api/v1/hedging/ agreements/{agreement}/countersign/ agreements/{agreement}/answer/
    /api/v1/hedging/ groups/{group}/candidates/ groups/{group}/appoint/ surveys/{survey}/remind/
    /api/v1/fund/ uploads/requirements/ uploads/payments/ own-resources/
    /api/v1/fund/ release-requests/{request}/decline/ penalties/{penalty}/payment/
    /api/v1/fund/contributions/{firm}/ payments/ corrections/ releases/ transfer/
    /api/v1/fund/contributions/{firm}/requirement-corrections/ .
    /api/v1/fund/ rules/ corrections/ ledger/{transaction}/corrections/
    /api/v1/cases/{case}/ reopen/ rules-correction/ indemnity/withdrawal/ debt-payments/
    /api/v1/auctions/{accepted}/exchange-rate/ .
    /api/v1/measures/{measure}/ . uploads/positions/ plan/ shares/ propose/
    /api/v1/ measures/{taken}/reverse/ trades/{trade}/reverse/
    /api/v1/committees/ {committee}/dissolve/ papers/{paper}/withdraw/
    /api/v1/committees/seats/{seat}/ signature/ fill/ end/
    /api/v1/committees/meetings/{meeting}/ papers/ portfolios/
    /api/v1/committees/advice/ {advice}/follow/ {advice}/adopt/ {advice}/depart/ {advice}/trades/
    /api/v1/committees/advice/{rejected}/ notice/ report/
"""] = rule(STAFF, OPERATORS)

# A firm's own affairs

TABLE["""
    / firms/{firm}/ people/{person}/ fund/contributions/{firm}/
    /appointments/ {appointment}/ {appointment}/form.pdf {unsigned}/
    /cases/{case}/statements/{firm}/ . pdf/
    /api/v1/ appointments/{appointment}/form.pdf fund/contributions/{firm}/releasable/
    /api/v1/cases/{case}/statements/{firm}/ . pdf/
"""] = rule(STAFF | FIRM)
TABLE["""
    /notices/{notice}/ .
    /hedging/agreements/{agreement}/ .
    /api/v1/hedging/agreements/{agreement}/ .
"""] = rule(STAFF | IN_GROUP)
TABLE["""
    /measure-notices/{measure_notice}/ . notice.pdf notice.csv notice.xlsx
    /api/v1/measure-notices/{measure_notice}/ . shares/ pdf/
"""] = rule(STAFF | UNBARRED)
TABLE["/api/v1/notices/{notice}/read/ ."] = rule(IN_GROUP)
TABLE["/account/tokens/{token}/revoke/ .\n/api/v1/tokens/{token}/ ."] = rule(MANAGER)

TABLE["""
    /firms/{firm}/contacts/ .
    /people/{person}/remove/ .
"""] = rule(Access(OPERATOR | MANAGER, among=STAFF | FIRM))
TABLE["""
    /invites/{invite}/withdraw/ .
    /api/v1/ firms/{firm}/ people/{person}/ invites/{invite}/
"""] = rule(STAFF | FIRM, Access(OPERATOR | MANAGER, among=STAFF | FIRM))
TABLE["/people/{service}/ ."] = rule(STAFF | FIRM)
TABLE["/people/{service}/tokens/new/ ."] = rule(Access(MANAGER, among=STAFF | FIRM))
TABLE["""
    /api/v1/people/{service}/tokens/ .
"""] = rule(STAFF | FIRM, Access(MANAGER, among=STAFF | FIRM))
TABLE["""
    / service-accounts/new/ api/v1/service-accounts/
"""] = rule(Access(ALL_MANAGERS, among=SIGNED_IN))
TABLE["/firms/{firm}/invite/ ."] = rule(Access(OPERATOR | MANAGERS, among=STAFF | FIRM))
TABLE["/people/{person}/roles/ ."] = rule(Access(MANAGERS, among=STAFF | FIRM))
TABLE["""
    /appointments/ {unsigned}/edit/ {unsigned}/sign/ {unsigned}/withdraw/ {appointment}/end/
    /fund/contributions/{firm}/ask/ .
"""] = rule(Access(MANAGER, among=STAFF | FIRM))
TABLE["""
    /api/v1/appointments/ {unsigned}/ {unsigned}/sign/ {unsigned}/withdraw/ {appointment}/end/
    /api/v1/ people/{person}/roles/ fund/contributions/{firm}/release-requests/
"""] = rule(STAFF | FIRM, Access(MANAGER, among=STAFF | FIRM))
TABLE["""
    /appointments/{vetoed}/decline/ .
    /api/v1/appointments/{vetoed}/decline/ .
"""] = rule(Access(RIVAL, among=STAFF | FIRM))
TABLE["/appointments/new/client/ ."] = rule(Access(ALL_MANAGERS, among=SIGNED_IN))
TABLE["""
    /api/v1/ appointments/ invites/ hedging/agreements/
"""] = rule(SIGNED_IN, Access(ALL_MANAGERS, among=SIGNED_IN))

# Hedging panels

TABLE["/hedging/sign/ ."] = rule(Access(STRANGER, among=SIGNED_IN))
TABLE["""
    /hedging/agreements/{agreement}/contest/ .
    /api/v1/hedging/agreements/{agreement}/contest/ .
"""] = rule(Access(MANAGER, among=STAFF | IN_GROUP))
TABLE["""
    /hedging/agreements/{agreement}/end/ .
    /api/v1/hedging/agreements/{agreement}/end/ .
"""] = rule(Access(OPERATOR | MANAGER, among=STAFF | IN_GROUP))
TABLE["""
    /hedging/surveys/{survey}/ .
"""] = rule(STAFF | INVITED, Access(STAFF | BIDDERS | ADVISER | RIVAL, among=INVITED))
TABLE["""
    /api/v1/hedging/surveys/{survey}/ . answer/
"""] = rule(STAFF | INVITED, Access(BIDDERS | ADVISER | RIVAL, among=STAFF | INVITED))

# Auctions

TABLE["""
    /auctions/ {published}/ {open}/ {two_way}/ {bonds}/ {closed}/ {cancelled}/ {accepted}/
    /auctions/ {hedged}/ {hedged}/hedging-ratios/ {settled}/ {drilled}/
    /auctions/{two_way}/portfolio/ . file/ file/?type=xlsx
    /auctions/{open}/ portfolio/file/?type=csv terms.pdf
    /api/v1/auctions/{open}/terms/ .
    /api/v1/auctions/ {open}/amendments/ {hedged}/hedging-ratios/ {accepted}/offers/
    /api/v1/auctions/{two_way}/ portfolio/rows/ portfolio/summary/ attachments/{attachment}/
    /auctions/{two_way}/ portfolio/?sort=-2 attachments/{attachment}/ attachments/{attachment}/file/
"""] = rule(STAFF | INVITED)
TABLE["""
    /api/v1/auctions/ {open}/ {two_way}/ {two_way}/portfolio/ {two_way}/attachments/ {settled}/
"""] = rule(STAFF | INVITED, OPERATORS)
TABLE["""
    /auctions/ {open}/fund/stake/ {accepted}/fund/stake/
    /api/v1/auctions/{open}/stake/ .
"""] = rule(INVITED)
TABLE["/auctions/{open}/bid/ ."] = rule(Access(BIDDERS | RIVAL, among=STAFF | INVITED))
TABLE["""
    /api/v1/auctions/ {open}/bids/ {cancelled}/bids/ {settled}/bids/
"""] = rule(STAFF | INVITED, Access(BIDDERS | RIVAL, among=STAFF | INVITED))
TABLE["/ticket/read/ ."] = rule(ANYONE)
TABLE["/account/number-format/ ."] = rule(SIGNED_IN)
TABLE["/auctions/{open}/held-bids/ ."] = rule(Access(BIDDERS | RIVAL, among=INVITED))
TABLE["/api/v1/auctions/{two_way}/held-bids/ ."] = rule(INVITED)
TABLE["""
    /api/v1/auctions/{two_way}/held-bids/{held_bid}/discard/ .
"""] = rule(Access(BIDDERS, among=UNBARRED))
TABLE["""
    / release-rule/ api/v1/release-rule/
"""] = rule(SIGNED_IN - STAFF, Access(ALL_MANAGERS, among=SIGNED_IN - STAFF))
TABLE["""
    /auctions/{open}/questions/new/ .
"""] = rule(Access(BIDDERS | ADVISER | RIVAL, among=STAFF | INVITED))
TABLE["""
    /api/v1/auctions/{open}/questions/ .
"""] = rule(STAFF | INVITED, Access(BIDDERS | ADVISER | RIVAL, among=STAFF | INVITED))
TABLE["""
    / auctions/{open}/questions/{question}/answer/
    /api/v1/auctions/{open}/questions/{question}/answers/ .
"""] = rule(OPERATORS)
TABLE["/auctions/{open}/bids/{bid}/ . receipt/ receipt.pdf"] = rule(UNBARRED)
TABLE["/auctions/{closed}/bids/{closed_bid}/ . receipt/ receipt.pdf"] = rule(STAFF | UNBARRED)
TABLE["""
    /auctions/ {open}/bids/{bid}/revoke/ {accepted}/offers/{offer}/
    /api/v1/auctions/ {open}/bids/{bid}/revoke/ {accepted}/offers/{offer}/answer/
"""] = rule(STAFF | UNBARRED, Access(BIDDERS, among=STAFF | UNBARRED))
TABLE["""
    /auctions/ {open}/release/ {accepted}/repeat/ {accepted}/unable/ {accepted}/deleted/
"""] = rule(Access(BIDDERS | ADVISER | RIVAL, among=STAFF | INVITED))
TABLE["""
    /api/v1/auctions/ {open}/release-requests/ {accepted}/declarations/
"""] = rule(STAFF | INVITED, Access(BIDDERS | ADVISER | RIVAL, among=STAFF | INVITED))
TABLE["""
    /recommendations/{recommendation}/ .
    /api/v1/recommendations/{recommendation}/ .
"""] = rule(Access(BIDDERS | ADVISER, among=STAFF | IN_GROUP))

# Committees

TABLE["""
    /committees/ . {committee}/ meetings/{coming}/ meetings/{meeting}/
    /committees/papers/ {paper}/ {file}/
    /api/v1/committees/ meetings/{meeting}/ papers/{paper}/
"""] = rule(STAFF | ADVISER)
TABLE["/api/v1/committees/meetings/{coming}/ ."] = rule(STAFF)
TABLE["/api/v1/committees/{committee}/ seats/ meetings/"] = rule(STAFF | ADVISER, OPERATORS)
TABLE["""
    /committees/meetings/{coming}/join/ .
    /api/v1/committees/meetings/ {coming}/attend/ {meeting}/advice/
"""] = rule(STAFF | ADVISER, Access(OPERATOR | ADVISER, among=STAFF))
TABLE["/committees/meetings/{meeting}/advice/hedge/ ."] = rule(
    Access(OPERATOR | ADVISER, among=STAFF)
)

# Client accounts. ALFA keeps one, and is named to take another. No viewer here is a client.

TABLE["""
    / client-accounts/ client-accounts.csv porting/ client-statements/
    /api/v1/ client-accounts/ porting/accounts/ client-statements/
"""] = rule(SIGNED_IN)
TABLE["""
    / client-accounts/{client_account}/
    /porting/accounts/{account}/ . positions.csv
    /api/v1/ client-accounts/{client_account}/
    /api/v1/porting/accounts/{account}/ . replacements/
"""] = rule(STAFF | MANAGER)
TABLE["""
    /cases/{case}/ porting/ porting/calls/ porting/transfers.csv client-accounts/
    /cases/{case}/authority-notice/ . pdf/
    /client-statements/{client_statement}/ . pdf/
    /api/v1/client-statements/{client_statement}/ . pdf/
"""] = rule(STAFF)
TABLE["""
    /client-accounts/ upload/ positions/ {client_account}/remove/
    /cases/{case}/porting/ open/ extend/ confirm/
    /cases/{case}/client-accounts/ upload/ {account}/
    /cases/{case}/authority-notice/ assessment/ dispatches/
    /porting/accounts/{account}/ paper-election/ confirm/ reverse/
"""] = rule(OPERATORS)
TABLE["""
    /api/v1/client-accounts/ upload/ positions/ {client_account}/remove/
    /api/v1/cases/{case}/porting/ . extend/ calls/ confirm/ transfers.csv
    /api/v1/cases/{case}/client-accounts/ . upload/ {account}/
    /api/v1/cases/{case}/authority-notice/ . pdf/ dispatches/
    /api/v1/porting/accounts/{account}/ paper-election/ reverse/
"""] = rule(STAFF, OPERATORS)
TABLE["""
    / cases/{case}/porting/accept/ porting/accounts/{account}/decline/
    /api/v1/ cases/{case}/porting/accept/ porting/accounts/{account}/decline/
"""] = rule(Access(MANAGER, among=STAFF))
TABLE["""
    /porting/accounts/{account}/elect/ .
    /api/v1/porting/accounts/{account}/elect/ .
"""] = rule(Access(set(), among=STAFF | MANAGER))

# Drills

TABLE["/drills/ ."] = rule(SIGNED_IN)
TABLE["/api/v1/drills/ ."] = rule(SIGNED_IN, OPERATORS)
TABLE["/drills/new/ ."] = rule(OPERATORS)
TABLE["/drills/{drill}/ .\n/api/v1/drills/{drill}/ ."] = rule(STAFF | INVITED)
TABLE["/drills/{drill}/end/ ."] = rule(STAFF | INVITED, Access(OPERATOR, among=STAFF | INVITED))
TABLE["/drills/{drill}/ report/ report.pdf"] = rule(STAFF)
TABLE["/api/v1/drills/{drill}/ report/ report/pdf/ end/"] = rule(STAFF, OPERATORS)
TABLE["""
    /drills/{drill}/parts/{firm}/ . report.pdf
    /api/v1/drills/{drill}/parts/{firm}/ . pdf/
"""] = rule(STAFF | IN_GROUP)
TABLE["""
    /drills/practise/ .
    /api/v1/practices/ .
"""] = rule(Access(BIDDERS | ADVISER | MANAGERS | ALL_MANAGERS, among=SIGNED_IN))
TABLE["/api/v1/practices/{practice}/end/ ."] = rule(Access(BIDDERS | ADVISER, among=IN_GROUP))
# fmt: on

SOCKETS = {
    "/ws/pages/": SIGNED_IN,
    "/ws/v1/auctions/{open}/": STAFF | INVITED,
    "/ws/v1/auctions/{draft}/": STAFF,
    "/ws/nothing/": set(),
}

# Nobody else finds these in any answer, whatever its address.
SECRETS = {
    SEALED_PRICE.strip("-")[:-3]: UNBARRED,
    LOSING_PRICE.strip("-")[:-3]: STAFF | UNBARRED,
    WINNING_PRICE.strip("-")[:-3]: STAFF | RIVAL,
    str(UNITS_ON_SALE): STAFF,
    str(PORTING_MARGIN): STAFF | MANAGER,
    str(CLIENT_SURPLUS): STAFF,
    "own@example.test": STAFF | MANAGER,
    "bidder@example.test": STAFF | FIRM,
    "cleo@example.test": STAFF | FIRM | RIVAL,
}


class Route(NamedTuple):
    address: str
    read: Access
    write: Access

    def resolve(self, world):
        return resolve(world.url(self.address).partition("?")[0])

    def methods(self, world):
        view = self.resolve(world).func
        if not hasattr(view, "view_class"):
            return ["GET", "POST"]
        methods = (
            ["GET", "POST", "PUT", "PATCH", "DELETE"] if is_api(self.address) else ["GET", "POST"]
        )
        return [each for each in methods if hasattr(view.view_class, each.lower())]


ROUTES = [
    Route(stem + ending.removeprefix("."), *access)
    for lines, access in TABLE.items()
    for stem, *endings in map(str.split, lines.strip().splitlines())
    for ending in endings
]
