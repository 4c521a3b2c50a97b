from django import template

from core.users import User
from records import queries

register = template.Library()


@register.simple_tag
def pending_approvals(viewer: User) -> int:
    return queries.pending(viewer).count()
