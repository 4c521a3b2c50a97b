"""Who may see which drill, and who may practise."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from auctions.models import Auction, State
from auctions.queries import access
from drills.models import Drill
from participants.models import Firm, Group, Person
from participants.models.people import BIDDING_LEVELS


def drills(viewer: Person) -> QuerySet[Drill]:
    """A firm's people know of a drill once they can see one of its auctions."""
    found = Drill.objects.select_related("case__defaulter", "started_by")
    if viewer.is_staff:
        return found.filter(case__in=access.cases(viewer))
    return found.filter(Exists(access.auctions(viewer).filter(case=OuterRef("case"))))


def held_in(viewer: Person, year: int) -> int:
    """The drills that count toward a year's one to three (FCM Default Rules 4.5)."""
    invited_members = Auction.objects.filter(
        case=OuterRef("case"), state=State.SETTLED, invitations__firm__is_simulated=False
    )
    ended = drills(viewer).filter(case__is_practice=False, case__closed_on__year=year)
    return ended.filter(Exists(invited_members)).count()


def auctions(viewer: Person, drill: Drill) -> QuerySet[Auction]:
    return access.auctions(viewer).filter(case=drill.case_id)


def firms_with_a_part(viewer: Person, drill: Drill) -> QuerySet[Firm]:
    found = access.firms_in(drill.case).filter(is_simulated=False)
    return found if viewer.is_staff else found.filter(id__in=[viewer.firm_id])


def practice_groups(viewer: Person) -> QuerySet[Group]:
    """The groups for which this person's firm is licensed, and in which this person may bid."""
    roles = viewer.roles.filter(Q(group=None) | Q(group=OuterRef("pk")), level__in=BIDDING_LEVELS)
    return Group.objects.filter(Exists(roles), licences__firm__in=[viewer.firm_id])


def may_practise(viewer: Person) -> bool:
    return practice_groups(viewer).exists()
