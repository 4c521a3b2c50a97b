"""A web server with one safeguard taken out, to show that a test would notice.

python -m tests.faults.mutants NAME DESCRIPTOR
"""

import socket
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from tests.support.server import clean_environment


def without_the_lock_and_the_report():
    from auctions.models import Auction

    def read_row(auction_id):
        return Auction.objects.select_related("case").get(id=auction_id)

    # The close would also wait for this server's report.
    unreported = patch("auctions.operations.servers.report")
    unreported.start()
    return patch("auctions.operations.bidding.lock_row", read_row)


def without_the_wait_for_the_commit():
    from django.db import connection, transaction

    from auctions.operations.bidding import place

    def store(answers, *arguments):
        try:
            with transaction.atomic():
                answers.set_result(place(*arguments))
        except Exception as error:
            if not answers.done():
                answers.set_exception(error)
        finally:
            connection.close()

    def answer_early(*arguments):
        answers = Future()
        threading.Thread(target=store, args=(answers, *arguments)).start()
        return answers.result()

    return patch("auctions.operations.bidding.place", answer_early)


@contextmanager
def serving(house, mutation):
    """The address of such a server, on the house's database."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, mutation.__name__, str(listener.fileno())],
            cwd=Path(__file__).parents[2],
            env=clean_environment(house.server.env),
            pass_fds=[listener.fileno()],
        )
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            process.kill()
            process.wait()
            house.rows("DELETE FROM auctions_webserver WHERE name LIKE %s RETURNING 1", "%:mutant")


if __name__ == "__main__":
    from closeout.stack import web

    with globals()[sys.argv[1]]():
        web.serve(socket.socket(fileno=int(sys.argv[2])), "mutant")
