"""Beat's scheduler, changed so that the queue stays short while no worker takes from it."""

from typing import Any

from celery.beat import PersistentScheduler, ScheduleEntry

LONGEST_QUEUE = 100


class BoundedScheduler(PersistentScheduler):
    def apply_async(self, entry: ScheduleEntry, *args: Any, **options: Any) -> Any:
        """Every task is a periodic check, so one that is left out is made up for by the next."""
        connection: Any
        with self.app.pool.acquire(block=True) as connection:
            waiting = connection.default_channel.client.llen(self.app.conf.task_default_queue)
        return None if waiting >= LONGEST_QUEUE else super().apply_async(entry, *args, **options)
