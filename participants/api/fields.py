from typing import Any

from rest_framework import serializers


class Line(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=200, **options)


class OptionalLine(Line):
    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, allow_blank=True, **options)


class Address(serializers.EmailField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=254, **options)


class Codes(serializers.ListField):
    child = Line()

    def __init__(self, **options: Any) -> None:
        super().__init__(required=False, max_length=1000, **options)
