"""Of each write that an operator can make: whether it takes two people and, if not, why not.

Lines are written as in routes.py, with `{}` for any id. A stem that starts with `*` stands for the
page and for the API route of that address. A write that no operator can make is a firm's own act,
and binds only that firm. An appointment, which binds two firms, has two signatures of its own.
"""

import re
from typing import NamedTuple

from tests.guards.visitors import is_api


class People(NamedTuple):
    count: int
    why_not: str = ""  # the reason for one, or the cases in which one is enough
    by_setting: bool = False  # Its API route takes two only once the house has turned that on.


TWO = People(2)


def two_by_setting(unless=""):
    return People(2, unless, by_setting=True)


def one(because):
    return People(1, because)


# fmt: off
TABLE = {}

# Two people

TABLE["""
    /settings/api-approval/ on/ off/
    /api/v1/ settings/api-approval/ staff/service-accounts/
    /staff/service-accounts/new/ .
    */ staff/invite/ invites/coordinators/ people/{}/reset/ people/{}/staff-role/
    */firms/{}/ suspend/ termination-event/
    /api/v1/cases/{}/publish/ .
    */cases/{}/ annul/ redate/
    */auctions/{}/ annul/ awards/{}/fail/
    */auctions/{}/ publish/ amend/ replace-portfolio/ extend/ cancel/ reopen/ accept/
    */auctions/{}/ offer-residual/ bids/{}/void/ release-requests/{}/grant/
    /auctions/{}/ emailed-bid/ fund/penalties/
    /api/v1/auctions/{}/ emailed-bids/ penalties/
    */ hedging/groups/{}/appoint/ measures/{}/propose/ drills/{}/end/ fund/own-resources/
    /cases/{}/fund/ realise/ indemnity/ ssitg/ assessments/new/ withdrawals/ recovery/ close/
    /cases/{}/fund/ pay-back/ replenish/
    /api/v1/cases/{}/ realise/ indemnity/ ssitg/ assessments/ withdrawals/ recoveries/ close/
    /api/v1/cases/{}/ pay-back/ replenish/
    /fund/contributions/{}/ correction/ release/
    /api/v1/fund/contributions/{}/ corrections/ releases/
    */committees/ seats/{}/fill/ advice/{}/depart/ advice/{}/trades/
"""] = TWO
TABLE["""
    /cases/{}/fund/ reopen/ indemnity/withdrawal/ rules/correction/
    /api/v1/cases/{}/ reopen/ indemnity/withdrawal/ rules-correction/
    /fund/ rules/change/ ledger/{}/correction/ contributions/{}/requirement-correction/
    /api/v1/fund/ rules/ ledger/{}/corrections/ contributions/{}/requirement-corrections/
    */fund/contributions/{}/transfer/ .
    */ measures/{}/reverse/ trades/{}/reverse/
    / auctions/{}/fund/exchange-rate/ api/v1/auctions/{}/exchange-rate/
"""] = TWO
TABLE["""
    /drills/new/ .
    /api/v1/drills/ .
"""] = People(2, "Setting it up takes one. No firm hears of it before the approval.")
TABLE["/cases/{}/publish/ ."] = People(2, "One sets the times of the drafts, which bind nobody.")
TABLE["*/uploads/bank-lines/ ."] = People(2, "One, unless a line makes a payment due again.")

# Two on the pages. Their API routes were released for one.

TABLE["""
    /cases/new/ .
    /calendar/ override/ {}/clear/
    /firms/{}/invite/ .
    /people/{}/remove/ .
    /api/v1/ cases/ calendar/{}/ firms/{}/invite-manager/ people/{}/
    */firms/{}/reinstate/ .
"""] = two_by_setting()
TABLE["""
    */cases/{}/ figures/ losses/
    /cases/{}/trade/ .
    /api/v1/cases/{}/trades/ .
"""] = two_by_setting("One in a drill, where no money moves.")
TABLE["""
    /fund/requirements/ new/ upload/{}/
    /api/v1/fund/ requirements/ uploads/requirements/
"""] = two_by_setting("One from today on, if no open case would use them. The firm gets a notice.")
TABLE["""
    /firms/{}/ edit/ contacts/
    /api/v1/firms/{}/ .
    */uploads/members/ .
"""] = two_by_setting("One for a new firm, an address or a telephone number, which bind nobody.")
TABLE["*/uploads/groups/ ."] = two_by_setting("One, unless a group's margin changes.")
TABLE["""
    */ appointments/{}/veto/ hedging/agreements/{}/end/
    */committees/ {}/dissolve/ seats/{}/end/
"""] = two_by_setting("One while it is pending or empty, and so has given nobody a right.")

# One person

TABLE["*/approvals/{}/approve/ ."] = one("This is the second person.")
TABLE["""
    */ approvals/{}/reject/ auctions/{}/release-requests/{}/refuse/
    */fund/release-requests/{}/decline/ .
"""] = one("It leaves things as they are, and the request can be made again.")
TABLE["""
    /invites/{}/withdraw/ .
    /api/v1/invites/{}/ .
"""] = one("It ends a link that nobody has used, and must be quick if that has gone astray.")
TABLE["""
    /cases/{}/ draft/ unsold/{}/tear_up/ unsold/groups/{}/
    /api/v1/cases/{}/ auctions/ measures/
    */cases/{}/bonds/{}/ .
    /auctions/{}/ edit/ upload/ discard/
    /api/v1/auctions/{}/ . portfolio/
    */auctions/{}/ invitees/ adopt-spread/
    /measures/{}/ edit/ discard/
    /api/v1/measures/{}/ .
    */ measures/{}/uploads/positions/ committees/advice/{}/adopt/
"""] = one("A draft binds nobody. Two people publish or take it, and see all of it then.")
TABLE["""
    /auctions/{}/attachments/ new/ {}/remove/
    /api/v1/auctions/{}/attachments/ . {}/remove/
"""] = People(2, "One on a draft. Once it is published, this is an amendment.")
TABLE["*/uploads/activity/ ."] = one("It only proposes duties, which two people then publish.")
TABLE["""
    /fund/ payments/upload/ contributions/{}/payment/ demands/{}/delivery/
    /cases/{}/fund/ deliveries/ debt-payment/
    /api/v1/cases/{}/debt-payments/ .
    /api/v1/ fund/uploads/payments/ fund/contributions/{}/payments/ cases/{}/deliveries/
    */fund/penalties/{}/payment/ .
"""] = one(
    "It books money that has arrived, many times a day. Using it or paying it out takes two, and "
    "the approver of a realisation or a demand sees it."
)
TABLE["*/auctions/{}/settle/ ."] = one("It records that an approved acceptance was carried out.")
TABLE["""
    */ appointments/{}/accept/ hedging/agreements/{}/countersign/
"""] = one("The firm has asked for it and signed, so the operator is a second person already.")
TABLE["*/hedging/agreements/{}/answer/ ."] = one("It can only grant what the firm has asked for.")
TABLE["""
    /new-firm/ .
    /api/v1/firms/ .
"""] = one("A new firm has no money and no people. Its first manager takes two.")
TABLE["*/receipt-keys/replace/ ."] = one("Old keys stay published, and a leak must be met at once.")
TABLE["/api/v1/tokens/ ."] = one("A token has no more rights than its owner.")
TABLE["""
    /notices/new/ .
    /hedging/groups/{}/survey/ .
    /api/v1/ notices/ hedging/surveys/
    */ hedging/surveys/{}/remind/ auctions/{}/ask-for-spreads/
    / auctions/{}/questions/{}/answer/ api/v1/auctions/{}/questions/{}/answers/
"""] = one("It informs or asks. No duty, price or balance changes.")
TABLE["""
    /committees/ new/ convene/ {}/seats/new/ meetings/{}/join/ meetings/{}/advice/hedge/
    /api/v1/committees/ . {}/seats/ {}/meetings/ meetings/{}/advice/
    */committees/ seats/{}/signature/ papers/{}/withdraw/ advice/{}/follow/ advice/{}/report/
    */committees/meetings/{}/ attend/ papers/ portfolios/
"""] = one("A committee only advises. Two people choose who sits on it and sees its papers.")
TABLE["""
    /fund/requirements/upload/ .
    /api/v1/cases/{}/what-if/ .
    */auctions/{}/reference-price/ .
    /cases/{}/calls/{}/ .
    /api/v1/cases/{}/calls/ .
"""] = one("It decides nothing.")

# Client accounts

TABLE["""
    /cases/{}/porting/open/ .
    /api/v1/cases/{}/porting/ .
    */cases/{}/porting/ extend/ confirm/
    */porting/accounts/{}/ paper-election/ reverse/
    /porting/accounts/{}/confirm/ .
"""] = TWO
TABLE["*/client-accounts/ upload/ positions/ {}/remove/"] = People(2, "Before its member defaults.")
TABLE["*/cases/{}/client-accounts/ upload/ {}/"] = People(2, "In a drill.")
TABLE["""
    /cases/{}/authority-notice/assessment/ .
    /api/v1/cases/{}/authority-notice/ .
    */cases/{}/authority-notice/dispatches/ .
"""] = one("It moves nobody's money or rights.")
# fmt: on


def key_of(address):
    return re.sub(r"{\w*}|\d{4}-\d\d-\d\d", "{}", address.partition("?")[0])


def _addresses(stem, ending):
    address = stem + ending.removeprefix(".")
    return [address[1:], f"/api/v1{address[1:]}"] if stem.startswith("*") else [address]


WRITES = {
    address: people
    for lines, people in TABLE.items()
    for stem, *endings in map(str.split, lines.strip().splitlines())
    for ending in endings
    for address in _addresses(stem, ending)
}


def operators_writes(route, world):
    """The methods by which an operator can change something here."""
    only_shows = not is_api(route.address) and "auditor" in route.write.admits
    if only_shows or "operator" not in route.write.admits:
        return []
    return [method for method in route.methods(world) if method != "GET"]
