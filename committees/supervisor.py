"""The notice that tells the supervisor of a decision against a committee's advice."""

from django.utils import timezone

from committees.models import Decision
from core.render import formatting
from core.render.pdf import Document


@timezone.override(None)  # the clearing house's zone, not the approver's
def notice(decision: Decision) -> bytes:
    advice = decision.advice
    meeting, case = advice.meeting, advice.meeting.case
    document = Document(meeting.marked("Notice to the supervisor"), drill=meeting.is_drill)
    document.paragraph(
        "The clearing house has decided not to follow the advice of a Default Management "
        "Committee, and gives notice of this under FCM Default Rules 4.1.3."
    )
    attending = meeting.attendances.filter(at__lte=advice.at).select_related("person__firm")
    document.facts(
        [
            ("Committee", meeting.committee),
            ("Case", f"{case}, {formatting.day(case.defaulted_on)}" if case else "None"),
            ("Meeting", formatting.moment(meeting.meets_at)),
            ("Attended by", "\n".join(f"{each.person}, {each.person.firm}" for each in attending)),
            ("Reference", advice.id),
        ]
    )
    document.heading(f"The advice: {advice}")
    document.paragraph(advice.text)
    document.paragraph(
        f"Recorded by {advice.recorded_by}, {formatting.moment(advice.at)}.", muted=True
    )
    document.heading("Why it is not followed")
    document.paragraph(decision.reason)
    document.paragraph(
        f"Proposed by one operator and approved by another, {decision.decided_by}, "
        f"{formatting.moment(decision.at)}.",
        muted=True,
    )
    return document.render()
