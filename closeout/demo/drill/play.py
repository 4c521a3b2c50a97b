"""A default from the invitations to the report, all through the API and the socket."""

import asyncio
import json
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

import httpx
from websockets.exceptions import WebSocketException

from closeout.demo.drill.clients import PATIENCE_SECONDS, BidderClient, Client, checked
from closeout.demo.drill.market import GROUPS, Tokens
from closeout.demo.drill.porting import Replacements
from closeout.progress import Steps
from closeout.stack import StackError
from core.render.formatting import money
from drills.bidders import Bidder, assign_temperaments

T = TypeVar("T")

AT_ONCE = 8
CLIENT_ACCOUNTS = 16
PORTING_MINUTES = 5
MINUTES = 120  # ample, since staff bring the end forward once everyone has bid


class Result(NamedTuple):
    files: dict[str, bytes]
    summary: str


def default(address: str, tokens: Tokens, seed: int, steps: Steps) -> Result:
    async def connected() -> Result:
        options: dict[str, Any] = {"timeout": PATIENCE_SECONDS, "trust_env": False}
        async with httpx.AsyncClient(base_url=address, **options) as http:
            return await Play(http, tokens, seed, steps).run()

    try:
        return asyncio.run(connected())
    except (httpx.HTTPError, WebSocketException, OSError) as error:
        raise StackError(f"The drill's server stopped answering: {error!r}") from error


class Play:
    def __init__(self, http: httpx.AsyncClient, tokens: Tokens, seed: int, steps: Steps) -> None:
        self.proposer, self.approver = Client(http, tokens.proposer), Client(http, tokens.approver)
        self.members = {firm_id: Client(http, token) for firm_id, token in tokens.members.items()}
        self.signatories = {
            firm_id: [self.members[firm_id], Client(http, token)]
            for firm_id, token in tokens.deputies.items()
        }
        self.seed, self.steps = seed, steps

    async def run(self) -> Result:
        self.steps.begin("Drafting and publishing")
        drill = await self._start()
        self.steps.begin("Porting client accounts")
        await self._port(drill["id"])
        auctions = [(await self.proposer.get(f"auctions/{a}/")).json() for a in drill["auctions"]]
        clients = self._clients(auctions)
        await self._each("Bidding over sockets", BidderClient.join, clients, at_once=AT_ONCE)
        await self._each("Bringing the end forward", self._bring_expiry_forward, auctions)
        await self._each("Closing", BidderClient.leave, clients, at_once=len(clients))
        await self._each("Accepting", self._accept, auctions)
        self.steps.begin("Realising the fund")
        await self._approved(f"drills/{drill['id']}/end/")
        self.steps.begin("Writing the report")
        return await self._result(drill["id"], clients)

    async def _start(self) -> Any:
        setup = {
            "name": f"Simulated default, seed {self.seed}",
            "auctions": [
                {"group": group_id, "format": format}
                for group_id, (*_, formats) in GROUPS.items()
                for format in formats
            ],
            "all_members": True,
            "simulated": 0,
            "client_accounts": CLIENT_ACCOUNTS,
            "minutes": MINUTES,
            "seed": self.seed,
        }
        drill = await self.proposer.post("drills/", setup)
        await self.approver.post(f"approvals/{drill['approval']}/approve/")
        return drill

    async def _port(self, case_id: str) -> None:
        ends_at = datetime.now(UTC) + timedelta(minutes=PORTING_MINUTES)
        await self._approved(f"cases/{case_id}/porting/", {"ends_at": ends_at.isoformat()})
        if await Replacements(self.proposer, self.signatories, case_id).answer_all():
            await self._approved(f"cases/{case_id}/porting/confirm/")

    def _clients(self, auctions: Sequence[dict[str, Any]]) -> list[BidderClient]:
        """Those who bid, the earliest first."""
        temperaments = assign_temperaments(list(self.members), seed=self.seed)
        clients = (
            BidderClient(
                self.members[firm_id], Bidder(firm_id, temperaments[firm_id], self.seed), terms
            )
            for terms in auctions
            for firm_id in terms["duties"]
        )
        bidding = (client for client in clients if client.when is not None)
        return sorted(bidding, key=lambda client: client.when or 0)

    async def _bring_expiry_forward(self, auction: dict[str, Any]) -> None:
        """The new expiry must still lie ahead on approval, so a slow machine gets more time."""
        for seconds in (2, 8, 30):
            expires_at = datetime.now(UTC) + timedelta(seconds=seconds)
            body = {"expires_at": expires_at.isoformat(), "reason": "Everyone has bid."}
            answer = await self.proposer.send("POST", f"auctions/{auction['id']}/amend/", body)
            if answer.is_success:
                path = f"approvals/{answer.json()['approval']}/approve/"
                if (answer := await self.approver.send("POST", path)).is_success:
                    break
        checked(answer)

    async def _accept(self, auction: dict[str, Any]) -> None:
        await self._approved(f"auctions/{auction['id']}/accept/")
        if auction["margin"]:
            await self._approved(f"auctions/{auction['id']}/penalties/")

    async def _approved(self, path: str, body: object = None) -> None:
        proposed = await self.proposer.post(path, body or {})
        await self.approver.post(f"approvals/{proposed['approval']}/approve/")

    async def _each(
        self,
        stage: str,
        act: Callable[[T], Awaitable[None]],
        things: Sequence[T],
        *,
        at_once: int = 1,
    ) -> None:
        self.steps.begin(stage, total=len(things))
        limit = asyncio.Semaphore(at_once)

        async def one(thing: T) -> None:
            async with limit:
                await act(thing)
            self.steps.advance()

        await asyncio.gather(*map(one, things))

    async def _result(self, case_id: str, clients: Sequence[BidderClient]) -> Result:
        case = (await self.proposer.get(f"cases/{case_id}/file/")).json()
        outcome = (await self.proposer.get(f"cases/{case_id}/outcome/")).json()
        report = await self.proposer.get(f"drills/{case_id}/report/pdf/")
        porting = (await self.proposer.get(f"cases/{case_id}/porting/")).json()
        ported, returned = porting["ported"]["accounts"], _total(outcome.get("returned", {}))
        loss, uncovered = (_total(outcome[key]) for key in ("losses", "uncovered"))
        currency = case["rules"]["currency"]
        lines = [
            f"This was a drill: {len(case['contributions'])} Members, {len(case['groups'])} "
            f"groups, {len(case['auctions'])} auctions and {len(clients):,} sockets.",
            f"Answers to bids: {_counted(Counter(str(client.answer) for client in clients))}.",
            f"Classes: {_counted(Counter(row['class'] for row in outcome['conduct']))}.",
            f"Loss: {money(loss, currency)}, of which {money(uncovered, currency)} is uncovered.",
            f"Client accounts: {ported} of {CLIENT_ACCOUNTS} ported in time. The rest were "
            f"liquidated, and {money(returned, currency)} goes back to their clients.",
        ]
        files = {"case.json": _json(case), "outcome.json": _json(outcome)}
        return Result(files | {"report.pdf": report.content}, "\n".join(lines))


def _total(amounts: dict[str, str]) -> Decimal:
    return sum(map(Decimal, amounts.values()), Decimal(0))


def _counted(counts: Counter[str]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.most_common())


def _json(value: object) -> bytes:
    return (json.dumps(value, indent=2) + "\n").encode()
