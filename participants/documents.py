"""An appointment form on paper."""

from core.render import formatting
from core.render.pdf import Document
from participants.models import Appointment
from participants.wording import wording_of
from records import audit


def appointment_pdf(appointment: Appointment) -> bytes:
    wording = wording_of(appointment)
    document = Document(f"Appointment of a {appointment.title}")
    document.facts(wording.facts)
    for firm, declarations in (
        ("The appointer", wording.declarations),
        ("The appointed firm", wording.counter_declarations),
    ):
        if declarations:
            document.heading(f"{firm} declares")
        for number, declaration in enumerate(declarations, start=1):
            document.paragraph(f"{number}. {declaration}")
    document.heading("Signatures")
    if signatures := appointment.valid_signatures:
        document.table(
            ["Signed by", "For", "Place", "When"],
            [
                (each.name, each.firm_name, each.place, formatting.moment(each.at))
                for each in signatures
            ],
        )
        document.paragraph(
            f"Each signed version {appointment.version} of this form online. The audit trail holds "
            f"the SHA-256 of its wording: {audit.digest(signatures[0].wording)}",
            muted=True,
        )
    else:
        document.paragraph("Nobody has signed this form.")
    document.heading("Status")
    document.facts(progress_of(appointment))
    return document.render()


def progress_of(appointment: Appointment) -> list[tuple[str, str]]:
    facts = [("Status", str(appointment.status.label))]
    if appointment.is_loaded:
        facts.append(("Origin", "Loaded as sample data, with no signatures"))
    if appointment.accepted_at and appointment.effective_on:
        facts += [
            (
                "Accepted",
                f"{formatting.moment(appointment.accepted_at)}, by {appointment.accepted_by}",
            ),
            ("Holds from", formatting.day(appointment.effective_on)),
        ]
    if appointment.ends_on:
        facts.append(("No longer holds from", formatting.day(appointment.ends_on)))
    if appointment.reason:
        facts.append(("Reason", appointment.reason))
    return facts
