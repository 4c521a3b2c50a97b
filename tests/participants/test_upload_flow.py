from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from participants.models import Group
from records.models import AuditRow
from records.uploads import Change
from tests.sheets.workbook_samples import xlsx
from tests.support import make

pytestmark = pytest.mark.usefixtures("db")

PAGE, API = "/uploads/groups/", "/api/v1/uploads/groups/"
HEADER = "Group;Name;Margin\n"


def file(rows):
    return SimpleUploadedFile("groups.csv", (HEADER + rows).encode())


def hold(client, rows):
    return client.post(PAGE, {"file": file(rows)}).url


def margins():
    return dict(Group.objects.values_list("id", "margin"))


def test_a_file_changes_nothing_until_its_preview_is_confirmed():
    make.group("RATES", "5")
    client = make.pages(make.staff())
    url = hold(client, "RATES;Rates;7,50\n007;Equity;1.250.000,50\n")
    preview = client.get(url).context["preview"]
    assert preview.changes == [
        Change("change", "RATES", ["Margin: from EUR 5.00 to EUR 7.50"]),
        Change("add", "007", ["Name: Equity", "Margin: EUR 1,250,000.50"]),
    ]
    assert margins() == {"RATES": 5}
    client.post(url, {"previewed": preview.digest})
    make.approve_pending()
    assert margins() == {"RATES": Decimal("7.50"), "007": Decimal("1250000.50")}
    recorded = AuditRow.objects.get(action="groups.uploaded").data
    assert recorded["before"] == {
        "RATES": {"Name": "Rates", "Margin": "EUR 5.00", "Product type": ""}
    }
    assert b"no longer held" in client.get(url, follow=True).content


def test_a_groups_product_type_is_kept_by_a_file_without_that_column():
    client = make.api(make.staff())
    for text in ("Group;Name;Margin;Product Type\nFX;FX;5;fx\n", HEADER + "FX;Currencies;5\n"):
        body = {"file": SimpleUploadedFile("groups.csv", text.encode())}
        client.post("/api/v1/uploads/groups/", body, format="multipart")
    [group] = client.get("/api/v1/groups/").json()["results"]
    assert (group["name"], group["product_type"]) == ("Currencies", "fx")


def test_a_preview_is_void_once_the_data_has_changed():
    make.group("RATES", "5")
    client = make.pages(make.staff())
    url = hold(client, "RATES;Rates;7\nFX;FX;1\n")
    digest = client.get(url).context["preview"].digest
    Group.objects.update(margin=6)
    assert b"changed since" in client.post(url, {"previewed": digest}, follow=True).content
    assert margins() == {"RATES": 6}


def test_an_ambiguous_column_asks_for_its_format_without_a_second_upload():
    client = make.pages(make.staff())
    url = hold(client, "RATES;Rates;1.250\n")
    assert [field.name for field in client.get(url).context["questions"]] == ["number_format"]
    url += "&number_format=comma"
    client.post(url, {"previewed": client.get(url).context["preview"].digest})
    assert margins() == {"RATES": 1250}


def test_all_faults_are_listed_by_row_and_column_and_nothing_is_applied():
    client = make.pages(make.staff())
    url = hold(client, "RATES;Rates;1\nFX;;2\nREPO;Repo;lots\n")
    faults = client.post(url, {"previewed": ""}).context["faults"]
    assert [(fault.row, fault.column) for fault in faults] == [(3, "Name"), (4, "Margin")]
    assert margins() == {}


def test_a_held_file_is_its_uploaders_alone():
    url = hold(make.pages(make.staff("olga")), "RATES;Rates;1\n")
    assert make.pages(make.staff("otto")).get(url).url == PAGE


def test_the_api_has_a_dry_run_whose_digest_guards_the_real_one():
    api = make.api(make.staff())

    def send(**options):
        return api.post(API, {"file": file("RATES;Rates;7\n"), **options}, format="multipart")

    tried = send(dry_run=True).json()
    assert (tried["applied"], tried["changes"][0]["action"], margins()) == (False, "add", {})
    assert send(previewed=tried["digest"]).json()["applied"]
    assert margins() == {"RATES": 7}
    assert send(previewed=tried["digest"]).status_code == 409


def test_the_template_is_a_file_that_the_upload_accepts():
    api = make.api(make.staff())
    template = api.get(API).content
    assert make.pages(make.staff()).get(f"{PAGE}?template").content == template
    api.post(API, {"file": SimpleUploadedFile("t", template)}, format="multipart")
    assert margins() == {"RATES": 900_000_000}


def test_another_encoding_is_chosen_from_previews_of_the_names():
    client = make.pages(make.staff())
    data = (HEADER + "RATES;Stopy Łódź;7\n").encode("cp1250")
    url = client.post(PAGE, {"file": SimpleUploadedFile("groups.csv", data)}).url
    assert "Łódź (Central European, Windows)" in client.get(url).content.decode()
    url += "&encoding=windows-1250"
    client.post(url, {"previewed": client.get(url).context["preview"].digest})
    assert Group.objects.get().name == "Stopy Łódź"


def test_one_of_several_sheets_is_chosen_from_a_list():
    client, header = make.pages(make.staff()), ["Group", "Name", "Margin"]
    data = xlsx([header, ["OLD", "Old", 1]], March=[header, ["NEW", "New", 2]])
    url = client.post(PAGE, {"file": SimpleUploadedFile("groups.xlsx", data)}).url
    assert b'name="sheet" value="March"' in client.get(url).content
    url += "&sheet=March"
    client.post(url, {"previewed": client.get(url).context["preview"].digest})
    assert margins() == {"NEW": 2}
