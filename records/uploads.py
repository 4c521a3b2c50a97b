"""Typed uploads: read a file, show what it would change, then apply it whole or not at all.

An app subclasses `Importer`, and serves it with `upload_page` and `UploadEndpoint`.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import msgspec
from django import forms
from django.contrib import messages
from django.db import connection, transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request as ApiRequest
from rest_framework.response import Response

from core import house
from core.refusals import Refused
from core.users import User
from core.web import held_files
from core.web.api import StaffEndpoint
from core.web.downloads import download
from core.web.forms import UploadField
from core.web.pages import HasPage, Request, button_press, form_page, require_operator
from core.web.scopes import Scope
from core.web.serializers import StrictSerializer
from core.web.serializers import Upload as UploadedFile
from records import approvals
from records.models import Approval
from records.reading_form import ReadingForm
from sheets.amounts import NumberFormat
from sheets.dates import DateOrder
from sheets.faults import Fault, SheetError
from sheets.layouts import Column, Layout, Upload, read_upload, template


@dataclass(frozen=True)
class Change:
    action: Literal["add", "change", "remove"]
    subject: str
    details: list[str]


def differences(
    before: Mapping[str, Mapping[str, str]], after: Mapping[str, Mapping[str, str]]
) -> Iterator[Change]:
    """The changes between two states, each `{subject: {label: value as shown}}`."""
    for subject, new in after.items():
        if (old := before.get(subject)) is None:
            yield Change("add", subject, [f"{label}: {new[label]}" for label in new if new[label]])
        elif details := [
            f"{label}: from {old.get(label) or '(empty)'} to {value or '(empty)'}"
            for label, value in new.items()
            if value != old.get(label, "")
        ]:
            yield Change("change", subject, details)
    for subject, old in before.items():
        if subject not in after:
            yield Change("remove", subject, [f"{key}: {old[key]}" for key in old if old[key]])


class Importer:
    """What one kind of file does to the database."""

    layout: ClassVar[Layout]
    intro: ClassVar[str]  # says what happens to records that the file leaves out

    @property
    def currency(self) -> str:
        """What the file's amounts must be in, unless their row names a currency."""
        return house.currency()

    @property
    def columns(self) -> list[Column]:
        return [column.for_currency(self.currency) for column in self.layout.columns]

    def plan(self, upload: Upload) -> list[Change]:
        """Lock what the file touches and say what would change, or raise SheetError."""
        raise NotImplementedError

    def apply(self, upload: Upload, *, by: User) -> None:
        """Make the changes, in the transaction in which `plan` has just passed."""
        raise NotImplementedError

    def action(self, upload: Upload) -> approvals.Action | None:
        """Where a file may take two operators: the action that stands in for `apply`."""
        return None

    def notes(self, upload: Upload) -> list[str]:
        """What was left out or assumed."""
        return upload.notes


@dataclass(frozen=True)
class Preview:
    upload: Upload
    changes: list[Change]
    notes: list[str]
    needs_approval: bool

    @property
    def digest(self) -> str:
        return hashlib.sha256(msgspec.json.encode([self.upload.records, self.changes])).hexdigest()

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(change.action for change in self.changes))


@transaction.atomic
def preview(importer: Importer, upload: Upload) -> Preview:
    changes = importer.plan(upload)
    action = importer.action(upload) if changes else None
    needs_approval = action is not None and not action.is_routine()
    return Preview(upload, changes, importer.notes(upload), needs_approval)


@transaction.atomic
def apply(
    importer: Importer,
    upload: Upload,
    *,
    previewed: str | None = None,
    alone: bool = False,
    by: User,
) -> tuple[Preview, Approval | None]:
    """With the digest of a preview, refuse unless the file would still do just that."""
    require_operator(by)
    with connection.cursor() as cursor:
        name = f"upload:{importer.layout.name}"
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [name])
    current = preview(importer, upload)
    if previewed not in (None, current.digest):
        raise Refused("The data has changed since the preview, so nothing was saved. Check again.")
    if not current.changes:
        return current, None
    if (action := importer.action(upload)) is None:
        importer.apply(upload, by=by)
        return current, None
    result = approvals.submit(action, by=by, alone=alone)
    return current, result if isinstance(result, Approval) else None


def template_download(layout: Layout) -> HttpResponse:
    return download(template(layout, currency=house.currency()), f"{layout.name}.csv")


def _read(data: bytes, importer: Importer, choices: Mapping[str, Any]) -> Upload:
    number_format, date_order = choices.get("number_format"), choices.get("date_order")
    return read_upload(
        data,
        importer.layout,
        number_format=NumberFormat(number_format) if number_format else None,
        date_order=DateOrder(date_order) if date_order else None,
        encoding=choices.get("encoding"),
        sheet=choices.get("sheet"),
        currency=importer.currency,
    )


# The page


class FileForm(forms.Form):
    file = UploadField(help_text="CSV, TSV, XLSX, XLS or ODS, up to 200 MB.")


def upload_page(
    request: Request, importer: Importer, *, back: HasPage | str, **context: Any
) -> HttpResponse:
    """The whole flow at one address, for operators. It ends at `back`, or at its proposal."""
    require_operator(request.user)
    if "template" in request.GET:
        return template_download(importer.layout)
    back = back if isinstance(back, str) else back.get_absolute_url()
    context |= {"importer": importer, "layout": importer.layout, "back_url": back}
    if "held" in request.GET:
        return _preview_page(request, importer, context)
    return form_page(
        request,
        FileForm,
        lambda data: f"{request.path}?held={held_files.hold(request, data['file']).id}",
        template="records/upload.html",
        **context,
    )


def _preview_page(request: Request, importer: Importer, context: dict[str, Any]) -> HttpResponse:
    key = request.GET["held"]
    if (held := held_files.find(request, key)) is None:
        messages.error(request, "That file is no longer held: it was applied, or an hour passed.")
        return redirect(request.path)
    reading = ReadingForm(request.GET)
    choices = reading.cleaned_data if reading.is_valid() else {}

    def confirm() -> HasPage | str:
        _, approval = apply(
            importer, upload, previewed=request.POST.get("previewed", ""), by=request.user
        )
        held.delete()
        if approval is None:
            messages.success(request, f"{held.name} has been applied.")
        return approval or str(context["back_url"])

    data = bytes(held.content)
    faults: list[Fault] = []
    try:
        upload = _read(data, importer, choices)
        if request.method == "POST":
            return button_press(request, confirm, back=request.get_full_path())
        found = preview(importer, upload)
        context |= {"preview": found, "rows": found.changes}
    except SheetError as error:
        faults = error.faults
        context |= {"faults": faults, "rows": faults}
    except Refused as refusal:
        messages.error(request, refusal.message)
        return redirect(request.path)
    context["questions"] = reading.ask_about(data, faults)
    context |= {"name": held.name, "held": key, "form": FileForm()}
    return render(request, "records/upload_preview.html", context)


# The API


class UploadBody(StrictSerializer):
    file = UploadedFile()
    number_format = serializers.ChoiceField([each.value for each in NumberFormat], required=False)
    date_order = serializers.ChoiceField([each.value for each in DateOrder], required=False)
    encoding = serializers.CharField(required=False, help_text="Of a file that is not Unicode.")
    sheet = serializers.CharField(required=False, help_text="The workbook's sheet to read.")
    dry_run = serializers.BooleanField(default=False, help_text="Only say what would change.")
    previewed = serializers.CharField(
        required=False, help_text="A dry run's `digest`: refuse unless the changes are still those."
    )


class UploadChange(StrictSerializer):
    action = serializers.ChoiceField(["add", "change", "remove"])
    subject = serializers.CharField()
    details = serializers.ListField(child=serializers.CharField(), help_text="For people to read.")


class UploadResult(StrictSerializer):
    changes = UploadChange(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    digest = serializers.CharField()
    applied = serializers.BooleanField()
    approval = serializers.UUIDField(allow_null=True, help_text="If a second operator must agree.")


class UploadEndpoint(StaffEndpoint):
    parser_classes = [MultiPartParser]
    write_scope = Scope.UPLOAD
    # Otherwise a file that takes two on its page does so here only by the house's setting.
    always_asks_approval = False

    def importer(self, **route: Any) -> Importer:
        raise NotImplementedError

    @extend_schema(summary="Download the template", responses={(200, "text/csv"): bytes})
    def get(self, request: ApiRequest, **route: Any) -> HttpResponse:
        return template_download(self.importer(**route).layout)

    @extend_schema(
        summary="Upload a file, or try it with a dry run",
        request=UploadBody,
        responses={200: UploadResult, 202: UploadResult},
    )
    def post(self, request: ApiRequest, **route: Any) -> Response:
        importer, body = self.importer(**route), self.read(UploadBody)
        upload = _read(body["file"].read(), importer, body)
        if body["dry_run"]:
            found, approval = preview(importer, upload), None
        else:
            alone = not (self.always_asks_approval or approvals.api_needs_approval())
            found, approval = apply(
                importer, upload, previewed=body.get("previewed"), alone=alone, by=self.person
            )
        result = {
            "changes": found.changes,
            "notes": found.notes,
            "digest": found.digest,
            "applied": not (body["dry_run"] or approval),
            "approval": approval and approval.id,
        }
        return Response(UploadResult(result).data, status=202 if approval else 200)
