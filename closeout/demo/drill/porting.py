"""The drill's porting. The server plays the clients, and this plays the Members that they name."""

import asyncio
from collections.abc import Mapping, Sequence
from typing import Any

from closeout.demo.drill.clients import PATIENCE_SECONDS, Client, checked
from closeout.stack import StackError
from drills.clients import Script, script_of

PAUSE_SECONDS = 0.5


class Replacements:
    def __init__(
        self, staff: Client, managers: Mapping[str, Sequence[Client]], case_id: str
    ) -> None:
        self.staff, self.managers, self.case_id = staff, managers, case_id
        self.declined: set[str] = set()

    async def answer_all(self) -> int:
        """Answer until only silent clients are left to elect. Returns how many are accepted."""
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                while waiting := [each for each in await self._accounts() if _is_waiting(each)]:
                    for account in waiting:
                        if account["stage"] == "accepting":
                            await self._answer(account)
                    await asyncio.sleep(PAUSE_SECONDS)
        except TimeoutError:
            raise StackError("The drill stopped: its simulated clients did not elect.") from None
        return sum(each["stage"] == "confirming" for each in await self._accounts())

    async def _accounts(self) -> list[dict[str, Any]]:
        answer = await self.staff.get(f"porting/accounts/?case={self.case_id}")
        return list(answer.json()["results"])

    async def _answer(self, account: dict[str, Any]) -> None:
        managers, path = self.managers[account["replacement"]], f"porting/accounts/{account['id']}/"
        request = (await managers[0].get(path)).json()["request"]
        if script_of(account["account"]) is Script.IS_DECLINED and path not in self.declined:
            self.declined.add(path)
            body = {"reason": "It is over our limits."}
            checked(await managers[0].send("POST", f"{path}decline/", body))
            return
        for manager in managers:
            signing = f"cases/{self.case_id}/porting/accept/"
            checked(await manager.send("POST", signing, {"requests": [request]}))


def _is_waiting(account: dict[str, Any]) -> bool:
    is_silent = script_of(account["account"]) is Script.IS_SILENT
    return account["stage"] == "accepting" or (account["stage"] == "electing" and not is_silent)
