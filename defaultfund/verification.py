from collections.abc import Callable, Iterator

CHECKS: dict[str, Callable[[], Iterator[str | None]]] = {}
