from django import template

from auctions import wording
from auctions.queries import overview
from participants.models import Person

MOST_ON_HOME_PAGE = 50

register = template.Library()

for function in (
    wording.you,
    wording.they,
    wording.total,
    wording.in_words,
    wording.sides,
    wording.class_name,
    wording.class_meaning,
):
    register.filter(function)


@register.simple_tag
def representations() -> tuple[str, ...]:
    return wording.REPRESENTATIONS


@register.simple_tag
def current_lines(viewer: Person) -> list[overview.Line]:
    return overview.lines(viewer, overview.current(viewer)[:MOST_ON_HOME_PAGE])


@register.filter
def lowerfirst(text: str) -> str:
    return text[:1].lower() + text[1:]
