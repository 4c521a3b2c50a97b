"""One installation in which everything has happened, mostly to one firm, ALFA.

It is made through the API, and whatever a person can type in it is `awkward`.
"""

import csv
import io
import re
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from urllib.parse import quote

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from auctions.models import Auction, HedgingAgreement
from auctions.queries import access
from closeout import demo
from core.render.formatting import today
from core.web.converters import CodeConverter
from defaultfund.models import Transaction
from participants.models import Notice, Person
from records.models import Mail
from tests.guards.visitors import Visitors
from tests.rulebook import builders
from tests.support import auctions, make, unsold

MARK = "<x-mark>"
ALFA, FX = f"=A/{MARK}", f"+FX/{MARK}"
M = Decimal(1_000_000)
LONG_AGO = today() - timedelta(days=200)

# Who may know each of these is in routes.py.
SEALED_PRICE, LOSING_PRICE, WINNING_PRICE = "-7310517.00", "-8642097.00", "-5283941.00"
UNITS_ON_SALE = 864_213
PORTING_MARGIN, CLIENT_SURPLUS = 6_192_837, 4_738_291


def awkward(text, *, end="\r\nBcc: all@example.test"):
    """A formula, markup that would leave an attribute or a script, a template and a header."""
    return f"={text}\"'></script>{MARK}&lt;{{{{x}}}}%s{end}"


def cell(text):
    return awkward(text, end="")


def table(header, *rows):
    text = io.StringIO()
    csv.writer(text).writerows([header.split(","), *rows])
    return SimpleUploadedFile(f"=1 {MARK}.csv", text.getvalue().encode())


def later(**delta):
    return (timezone.now() + timedelta(**delta or {"days": 1})).isoformat()


class World:
    """`things` holds what the addresses in routes.py name, such as `{open}`."""

    def __init__(self):
        self.things = {"firm": ALFA, "group": "RATES", "other_group": FX, "today": today()}
        self.visitors = Visitors()
        self._firms()
        self._people()
        self._appointments()
        self._hedging()
        self._live_auctions()
        self._past_auctions()
        self._unsold()
        self._committee()
        self._client_accounts()
        self._fund()
        self._porting()
        self._drill()
        self._questions_and_held_bids()
        self.things["notice"] = Notice.objects.filter(firm=ALFA, group="RATES")[0].id
        self.things["approval"] = self.do("POST /auctions/{closed}/accept/", "second", waits=True)[
            "approval"
        ]

    def url(self, address):
        code = CodeConverter().to_url
        return re.sub(r"{(\w+)}", lambda found: quote(code(str(self.things[found[1]]))), address)

    def do(self, call, by="operator", /, *, keep=None, waits=False, **body):
        """Call the API, approve what it proposes, and keep the id of what it made."""
        method, address = call.split()
        answer = self.visitors.send(by, method, self.url(f"/api/v1{address}"), body)
        assert answer.status_code < 300, (call, answer.content)
        reply = answer.json() if answer.content else {}
        if answer.status_code == 202 and not waits:
            self.do(f"POST /approvals/{reply['approval']}/approve/", "second")
        if keep:
            self.things[keep] = reply["id"]
        return reply

    def first(self, address, by="manager"):
        return self.do(f"GET {address}", by)["results"][0]["id"]

    def draft(self, name, *, kind="dm", of="case", **terms):
        """It is for ALFA and BRAVO, unless `duties` says otherwise."""
        usual = {"name": awkward(name), "note": awkward("Note"), "duties": {ALFA: 1, "BRAVO": 1}}
        self.do(
            f"POST /cases/{{{of}}}/auctions/",
            keep=name,
            **usual | terms | {"kind": kind, "group": "RATES"},
            expires_at=later(),
        )
        unit = table(f"{cell('Trade')},Quantity", [awkward("Swap"), 100])
        column = "Quantity" if "max_spread" in terms else ""
        self.do(f"PUT /auctions/{{{name}}}/portfolio/", file=unit, quantity_column=column)

    def publish(self, name, **terms):
        self.draft(name, **terms)
        self.do(f"POST /auctions/{{{name}}}/publish/")

    def bid(self, name, by, price=None, keep=None, **fields):
        return self.do(
            f"POST /auctions/{{{name}}}/bids/", by, keep=keep, **auctions.frame(price, **fields)
        )

    def close(self, name):
        auctions.closed(Auction(id=self.things[name]))

    def accept(self, name):
        self.close(name)
        self.do(f"POST /auctions/{{{name}}}/accept/")

    def _firms(self):
        self.visitors.add(operator=make.staff(), second=make.staff("otto"), auditor=make.auditor())
        groups = [
            replace(builders.group(group, loss * M), name=awkward("Group"))
            for group, loss in {"RATES": 400, FX: 20}.items()
        ]
        sizes = {"RATES": 40 * M, FX: 10 * M}
        contributions = [
            builders.contribution(ALFA, paid=200 * M, **sizes),
            *(builders.contribution(each, **sizes) for each in ("BRAVO", "CHARLIE", "DEF", "ZULU")),
            builders.contribution("PENSION", member=ALFA, isa_direct=True, RATES=M),
        ]
        named = [replace(each, name=awkward("Bank")) for each in contributions]
        source = builders.case(groups, named, dedicated_amount=20 * M, ssitg=10 * M)
        self.things["case"] = demo.world.build(source, by=make.staff()).id
        lines = ("street", "postcode", "city", "country", "coordinator", "deputy", "deputy_phone")
        self.do("PATCH /firms/{firm}/", **{each: awkward(each) for each in lines})
        self.do("PUT /calendar/2199-01-02/", is_business_day=False, reason=awkward("Closed"))
        figures = [{"id": "RATES", "loss": str(500 * M), "collateral": "1"}]
        self.do("POST /cases/{case}/figures/", groups=figures, reason=awkward("Corrected"))
        self.do(
            "POST /cases/{case}/trades/",
            keep="trade",
            **{"group": FX, "proceeds": "-5", "traded_on": today()},
            **{each: awkward(each) for each in ("description", "counterparty")},
        )

    def _people(self):
        self.visitors.add(
            **{
                name: make.person(firm, level, group, username=name)
                for name, firm, level, group in [
                    ("manager", ALFA, "manager", None),
                    ("deputy", ALFA, "manager", None),
                    ("bidder", ALFA, "bidder", "RATES"),
                    ("viewer", ALFA, "viewer", "RATES"),
                    ("elsewhere", ALFA, "manager", FX),
                    ("adviser", ALFA, "bidder", "RATES"),
                    ("rival", "BRAVO", "manager", None),
                    ("stranger", "ZULU", "manager", None),
                ]
            }
        )
        Person.objects.update(name=awkward("Name"))
        self.things["person"] = self.visitors.people["viewer"].id
        self.things["staff_member"] = make.auditor().id
        invitee = {"name": awkward("Invitee"), "email": "new@example.test"}
        roles = [{"group": "RATES", "level": "viewer"}]
        self.do("POST /invites/", "manager", keep="invite", roles=roles, **invitee)
        link = Mail.objects.get(to=invitee["email"]).body.partition("/join/")[2]
        self.things["secret"] = link.partition("/")[0]
        self.do("POST /tokens/", "manager", keep="token", name=awkward("Token"))
        self.do(
            "POST /service-accounts/", "manager", keep="service", name=awkward("Bot"), roles=roles
        )
        self.do("POST /people/{service}/tokens/", "manager", name=awkward("Token"), scopes=["read"])
        self.do("POST /notices/", subject=awkward("Subject"), body=awkward("Body"), firms=[ALFA])

    def _appointments(self):
        lines = ("company", "street", "city", "country", "contact_name", "contact_phone")
        form = {each: awkward(each) for each in lines} | {"contact_email": "cleo@example.test"}
        self._signed("appointment", form | {"capacity": "client"})
        self.do("POST /appointments/{appointment}/accept/", version=1, firm_id="CLIENT")
        form |= {"capacity": "selected", "appointee": "BRAVO", "is_affiliate": False}
        self._signed("vetoed", form)
        self.do("POST /appointments/{vetoed}/veto/", reason=awkward("Vetoed"))
        self.do("POST /appointments/", "manager", keep="unsigned", **form)

    def _signed(self, name, form):
        self.do("POST /appointments/", "manager", keep=name, **form)
        for by in ("manager", "deputy"):
            self.do(f"POST /appointments/{{{name}}}/sign/", by, version=1, place=awkward("Place"))

    def _hedging(self):
        own = HedgingAgreement.objects.filter(firm=ALFA, group="RATES")
        own.update(basis="appointed", products=[cell("Product")])
        self.things["agreement"] = own.get().id
        self.do("POST /hedging/agreements/{agreement}/contest/", "manager", reason=awkward("No"))
        survey = {"group": "RATES", "title": awkward("Survey"), "products": [awkward("Product")]}
        HedgingAgreement.objects.filter(firm="ZULU").delete()
        self.do("POST /hedging/surveys/", keep="survey", **survey)
        self.do("PUT /hedging/surveys/{survey}/answer/", "bidder", spreads=["12"])

    def _live_auctions(self):
        self.draft("draft", max_spread="1000")
        self.do("POST /auctions/{draft}/ask-for-spreads/", description=awkward("Description"))
        self.things["recommendation"] = self.first("/recommendations/")
        self.publish("published", commences_at=later(hours=12))
        self.publish("bonds", kind="bonds", units=3, cluster=awkward("Cluster"))
        self.draft("two_way", kind="hedging", units=4, max_spread="1000")
        real, mirror = (table(f"{cell('Tenor')},Delta", [awkward("2Y"), n]) for n in (5, -5))
        files = {"title": awkward("Delta"), "file": real, "mirror": mirror}
        self.do("POST /auctions/{two_way}/attachments/", keep="attachment", **files)
        self.do("POST /auctions/{two_way}/publish/")
        self.bid("two_way", "bidder", bid="-100", ask="100")
        self.publish("open", units=UNITS_ON_SALE)
        self.bid("open", "bidder", SEALED_PRICE, keep="bid")
        self.bid("open", "bidder", "-1", keep="void_bid")
        self.do("POST /auctions/{open}/bids/{void_bid}/void/", reason=awkward("Void"))
        changes = {"note": awkward("Amended"), "reason": awkward("Why"), "prejudiced": [ALFA]}
        self.do("POST /auctions/{open}/amend/", **changes)
        self.do(
            "POST /auctions/{open}/release-requests/",
            "bidder",
            keep="release_request",
            reason=awkward("Release"),
        )
        mailed = {"firm": ALFA, "price": "-2", "received_at": timezone.now().isoformat()}
        self.do("POST /auctions/{open}/emailed-bids/", waits=True, message=table("Bid"), **mailed)
        auction = Auction.objects.get(id=self.things["open"])
        self.things["message"] = access.messages(make.staff(), auction).get().id

    def _questions_and_held_bids(self):
        self.do("POST /auctions/{open}/questions/", "bidder", keep="question", text=awkward("Ask"))
        answer = {"text": awkward("Answer"), "published_question": awkward("Asked"), "to_all": True}
        self.do("POST /auctions/{open}/questions/{question}/answers/", **answer)
        self.do("PUT /release-rule/", "manager", is_on=True, threshold="1000")
        self.bid("two_way", "bidder", keep="held_bid", bid="5000", ask="5100", waits=True)

    def _past_auctions(self):
        self.publish("cancelled", asks_deletion=True)
        self.bid("cancelled", "bidder", SEALED_PRICE)
        self.do("POST /auctions/{cancelled}/cancel/", reason=awkward("Cancelled"))
        self.publish("closed", margin=str(M))
        self.bid("closed", "bidder", LOSING_PRICE, keep="closed_bid")
        self.close("closed")
        self.publish("settled", margin=str(M), duties={ALFA: 1, "BRAVO": 1, "CHARLIE": 1})
        self.bid("settled", "bidder", LOSING_PRICE)
        self.bid("settled", "rival", WINNING_PRICE)
        self.accept("settled")
        self.do("POST /auctions/{settled}/settle/")
        self.publish("hedged", kind="hedging", units=2, max_spread="1000")
        self.bid("hedged", "bidder", bid="-100", ask="100")
        self.accept("hedged")
        self.publish("accepted", units=4, duties={ALFA: 2, "BRAVO": 1}, asks_deletion=True)
        self.bid("accepted", "bidder", "-1000", keep="award")
        self.bid("accepted", "rival", "-2000")
        self.accept("accepted")
        self.do("POST /auctions/{accepted}/offer-residual/", expires_at=later())
        self.things["offer"] = self.first("/auctions/{accepted}/offers/")
        unable = {"kind": "unable", "circumstances": awkward("Unable")}
        self.do("POST /auctions/{accepted}/declarations/", "bidder", **unable)

    def _unsold(self):
        self.publish("failed", units=4)
        self.accept("failed")
        product = cell("Swap")
        rows = {
            "unit": [product, 10, cell("Terms"), cell("Type"), "", "-100.00", "", ""],
            "positions": [ALFA, cell("Account"), product, -60],
        }
        for name in ("taken", "measure"):
            self.do(
                "POST /cases/{case}/measures/",
                **{"keep": name, "tool": "tear_up", "auction": self.things["failed"], "units": 1},
                **{"effective_at": later(), "reason": awkward("Least impact")},
            )
            for layout, row in rows.items():
                file = table(unsold.HEADERS[layout], row)
                self.do(f"POST /measures/{{{name}}}/uploads/{layout}/", file=file)
            if name == "taken":
                self.do("POST /measures/{taken}/propose/")
        self.things["measure_notice"] = self.first("/measure-notices/")

    def _committee(self):
        committee = {"name": awkward("Committee"), "groups": ["RATES"], "established_on": LONG_AGO}
        self.do("POST /committees/", keep="committee", **committee)
        days = {"selected_on": LONG_AGO, "notified_on": LONG_AGO}
        self.do("POST /committees/{committee}/seats/", keep="seat", firm=ALFA, **days)
        self.do("POST /committees/seats/{seat}/signature/", signed_on=LONG_AGO)
        self.do("POST /committees/seats/{seat}/fill/", holder="adviser")
        words = {"venue": awkward("Venue"), "agenda": awkward("Agenda")}
        for name in ("coming", "meeting"):
            case = self.things["case"]
            self.do("POST /committees/{committee}/meetings/", keep=name, case=case, **words)
        at = "POST /committees/meetings/{meeting}/"
        self.do(at + "attend/", "adviser")
        self.do(at + "papers/", keep="file", title=awkward("Paper"), file=table("Paper"))
        self.do(at + "portfolios/", keep="paper", auction=self.things["draft"])
        advice = {"matter": "trade", "group": "RATES", "text": awkward("No"), "in_favour": False}
        for name in ("rejected", "advice"):
            self.do(at + "advice/", "adviser", keep=name, **advice)
        self.do("POST /committees/advice/{rejected}/depart/", reason=awkward("Departure"))

    def _fund(self):
        own = "POST /fund/contributions/{firm}/"
        self.do(own + "payments/", amount="5", reference=awkward("Reference"))
        self.do(own + "corrections/", amount="1", reason=awkward("Never came"))
        self.things["transaction"] = Transaction.objects.get(reference=awkward("Reference")).id
        rules = {"effective_on": "2199-01-01", "rules": {"penalty_cap": "1"}}
        self.do("POST /fund/rules/", reason=awkward("New rules"), **rules)
        self.do(own + "release-requests/", "manager", keep="request", amount="1")
        self.do("POST /fund/release-requests/{request}/decline/", reason=awkward("Declined"))
        self.do(own + "release-requests/", "manager", keep="request", amount="2")
        self.do("POST /auctions/{failed}/penalties/", amounts={ALFA: "1000"})
        self.things["penalty"] = self.first("/fund/penalties/")
        self.do("POST /cases/{case}/assessments/", amounts={"RATES": str(10 * M)})
        self.things["demand"] = self.first("/fund/demands/")
        self.do("POST /cases/{case}/realise/")

    def _client_accounts(self):
        header = "Member ID,Account,Type,Client ID,Client Name,Contact,Contact E-mail,Margin"
        rows = [
            [member, cell(code), "individual", code, cell("Client"), cell("Contact"), email, margin]
            for member, code, email, margin in [
                (ALFA, "OWN", "own@example.test", 1),
                ("DEF", "PORTS", "ports@example.test", PORTING_MARGIN),
                ("DEF", "STAYS", "stays@example.test", 1),
            ]
        ]
        self.do("POST /client-accounts/upload/", file=table(header, *rows))
        header = "Member ID,Account,Liquidation Group,Product,Currency,Quantity"
        row = ["DEF", cell("PORTS"), "RATES", cell("Swap"), "EUR", 5]
        self.do("POST /client-accounts/positions/", file=table(header, row))
        self.things["client_account"] = self.first("/client-accounts/")
        header, row = "Account,Liquidation Group,Loss,Collateral,Share", [cell("STAYS"), "RATES"]
        figures = table(header, [*row, 0, CLIENT_SURPLUS, 0])
        self.do("POST /cases/{case}/client-accounts/upload/", file=figures)

    def _porting(self):
        self.things["client_statement"] = self.first("/client-statements/", "operator")
        self.do("PUT /cases/{case}/authority-notice/", assessment=awkward("Assessment"))
        self.do("POST /cases/{case}/porting/", ends_at=later())
        self.things["account"] = self.first("/porting/accounts/", "operator")
        paper = {"client": "PORTS", "replacement": ALFA, "reference": awkward("Fax")}
        self.do(
            "POST /porting/accounts/{account}/paper-election/", received_at=timezone.now(), **paper
        )

    def _drill(self):
        lot = {"group": "RATES", "format": "single"}
        setup = {
            "name": cell("Drill"),
            "auctions": [lot],
            "members": [ALFA, "BRAVO"],
            "simulated": 2,
        }
        started = self.do("POST /drills/", keep="drill", **setup)
        self.do(f"POST /approvals/{started['approval']}/approve/", "second")
        self.things["drilled"] = started["auctions"][0]
        self.do("POST /practices/", "manager", keep="practice", **lot)
