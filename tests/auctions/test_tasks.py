from datetime import timedelta
from unittest.mock import patch

from django.utils import timezone

from closeout.celery import app
from tests.support.auctions import fresh, published


def test_the_tasks_that_beat_prompts_open_and_close_an_auction(db):
    app.loader.import_default_modules()
    auction, states = published(commences_at=timezone.now() + timedelta(minutes=10)), []
    for moment in (timezone.now(), auction.commences_at, auction.expires_at + timedelta(seconds=1)):
        with patch("django.utils.timezone.now", return_value=moment):
            for entry in app.conf.beat_schedule.values():
                app.tasks[entry["task"]]()
        states.append(fresh(auction).state)
    assert states == ["published", "open", "closed"]
