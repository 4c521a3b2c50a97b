"""Deadlines and mail are stored in PostgreSQL. Beat only triggers the checks."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "closeout.settings")

SECONDS_BETWEEN_SWEEPS = {
    "auctions.tasks.keep_deadlines": 1,
    "drills.tasks.keep_playing": 1,
    "participants.tasks.clear_expired_sessions": 3600,
    "porting.tasks.keep_deadlines": 1,
    "records.tasks.send_mail": 2,
}

if os.environ.get("CLOSEOUT_DEMO"):
    SECONDS_BETWEEN_SWEEPS["closeout.celery.play_demo_rivals"] = 3

app = Celery("closeout")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.conf.beat_schedule = {
    # A task that has waited behind a dead worker is dropped, since a newer one follows it.
    task: {"task": task, "schedule": seconds, "options": {"expires": 5 * seconds}}
    for task, seconds in SECONDS_BETWEEN_SWEEPS.items()
}


@app.task
def play_demo_rivals() -> None:
    from closeout.demo import rivals  # Django's apps are loaded only after this module.

    rivals.bid_what_is_due()
