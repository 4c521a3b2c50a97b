"""Uploaded files that wait in the database, where any server finds them, for their next step."""

from contextlib import suppress
from datetime import timedelta
from uuid import UUID

from django import forms
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.datastructures import MultiValueDict

from core.models import HeldFile
from sheets.limits import MAX_BYTES

HELD_FOR = timedelta(hours=1)
MAX_PER_PERSON = 10
# `core/field.html` names the checkbox that keeps a field's file like this.
PREFIX = "held-"


class _FromEarlier(SimpleUploadedFile):
    def __init__(self, held: HeldFile) -> None:
        super().__init__(held.name, bytes(held.content))
        self.held = held


def hold(request: HttpRequest, file: UploadedFile) -> HeldFile:
    """Keep a file for this person and page. Their oldest files make room."""
    HeldFile.objects.filter(held_at__lt=timezone.now() - HELD_FOR).only("id").delete()
    own = HeldFile.objects.filter(owner=str(request.user.pk))
    oldest = own.order_by("-held_at").values("id")[MAX_PER_PERSON - 1 :]
    own.filter(id__in=oldest).only("id").delete()
    file.seek(0)
    return HeldFile.objects.create(
        owner=str(request.user.pk), path=request.path, name=file.name or "file", content=file.read()
    )


def find(request: HttpRequest, key: str) -> HeldFile | None:
    with suppress(ValueError):
        return _held_for(request).filter(id=UUID(key)).first()
    return None


def files_of(request: HttpRequest) -> MultiValueDict[str, UploadedFile]:
    """The request's files, and those kept from an earlier try where no new one was chosen."""
    files = MultiValueDict(dict(request.FILES.lists()))
    for key, value in request.POST.items():
        field = key.removeprefix(PREFIX)
        if field != key and field not in files and (held := find(request, str(value))):
            files[field] = _FromEarlier(held)
    return files


def keep(request: HttpRequest, form: forms.BaseForm) -> None:
    """Hold the files of a form that is shown again, so that nobody has to send them twice."""
    for name, field in form.fields.items():
        file = form.files.get(name) if isinstance(field, forms.FileField) else None
        if file is not None and 0 < (file.size or 0) <= MAX_BYTES:
            held = file.held if isinstance(file, _FromEarlier) else hold(request, file)
            field.held = held  # type: ignore[attr-defined]


def release(request: HttpRequest, form: forms.BaseForm) -> None:
    """Delete what was held for a form that has now been accepted."""
    if form.is_multipart():
        keys = [str(value) for key, value in request.POST.items() if key.startswith(PREFIX)]
        with suppress(ValueError):
            _held_for(request).filter(id__in=map(UUID, keys)).only("id").delete()


def _held_for(request: HttpRequest) -> QuerySet[HeldFile]:
    return HeldFile.objects.filter(
        owner=str(request.user.pk), path=request.path, held_at__gte=timezone.now() - HELD_FOR
    )
