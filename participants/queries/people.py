import hashlib

from allauth.mfa.models import Authenticator
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from participants.models import Group, Invite, Level, Person, Token


def people(viewer: Person) -> QuerySet[Person]:
    """Staff see everyone, and others their colleagues. Each has `has_second_factor`."""
    factors = Authenticator.objects.filter(user=OuterRef("pk"))
    found = Person.objects.exclude(firm__is_simulated=True)
    found = found.select_related("firm").prefetch_related("roles")
    found = found.annotate(has_second_factor=Exists(factors)).order_by("-is_active", "name", "id")
    return found if viewer.is_staff else found.filter(_of_own_firm(viewer))


def invites(viewer: Person) -> QuerySet[Invite]:
    found = Invite.objects.select_related("firm")
    return found if viewer.is_staff else found.filter(_of_own_firm(viewer))


def open_invite(secret: str) -> QuerySet[Invite]:
    return Invite.objects.filter(digest=digest_of(secret), expires_at__gt=timezone.now())


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def managed_groups(viewer: Person) -> list[Group | None]:
    """Where the viewer can give roles. None stands for all groups at once."""
    if viewer.manages():
        return [None, *Group.objects.all()]
    return [role.group for role in viewer.roles.filter(level=Level.MANAGER).select_related("group")]


def may_make_tokens_for(viewer: Person, account: Person) -> bool:
    if not account.is_service:
        return viewer == account
    if account.firm_id is None:
        return account.is_active and account.owner_id == viewer.id
    return account.is_active and viewer.firm_id == account.firm_id and viewer.manages()


def revocable_tokens(viewer: Person) -> QuerySet[Token]:
    """One's own, and those of the service accounts of the firm or house that one runs."""
    theirs = Q(person=viewer)
    if not viewer.is_service and (viewer.is_operator or viewer.manages()):
        theirs |= Q(person__is_service=True, person__firm=viewer.firm_id)
    return Token.objects.filter(theirs).select_related("person")


def _of_own_firm(viewer: Person) -> Q:
    return Q(firm=viewer.firm_id, firm__isnull=False)
