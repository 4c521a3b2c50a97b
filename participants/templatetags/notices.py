from django import template

from participants.models import Person
from participants.queries.notices import unread

register = template.Library()


@register.simple_tag
def unread_notices(viewer: Person) -> int:
    return unread(viewer).count()
