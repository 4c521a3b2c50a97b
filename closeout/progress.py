from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


class Steps:
    """A bar for each stage, on standard error."""

    def __init__(self) -> None:
        columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn()
        self._bars = Progress(*columns, TimeElapsedColumn(), console=Console(stderr=True))

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        if failure is None:
            self._complete()
        self._bars.stop()

    def begin(self, stage: str, *, total: int | None = None) -> None:
        self._complete()
        self._bars.add_task(stage, total=total)

    def advance(self) -> None:
        self._bars.advance(self._bars.task_ids[-1])

    def _complete(self) -> None:
        for task in self._bars.tasks[-1:]:
            self._bars.update(task.id, total=task.total or 1, completed=task.total or 1)
