"""Real portfolios through the pages and the API: columns, both sides, summaries and attachments."""

import io
import re

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from auctions import packing
from auctions.models import Attachment
from auctions.operations import cases
from auctions.operations.portfolios import File, store_file, store_portfolio
from auctions.queries.portfolios import Rows, summary_of
from auctions.verification import check_terms
from core.models import HeldFile
from records.models import Approval
from sheets.reading import read_table
from tests.sheets.workbook_samples import xlsx
from tests.support import make
from tests.support.auctions import case, drafted, fresh, published, url
from tests.support.fund import words
from tests.support.portfolios import MIRRORED_SWAPS, SWAPS, sensitivities

pytestmark = pytest.mark.usefixtures("db")

PDF, XML = b"%PDF-1.7\nreal", b"<?xml version='1.0'?><report side='a'/>"


def upload(data, name="book.csv"):
    return SimpleUploadedFile(name, data)


def put(auction, data, **fields):
    body = {"file": upload(data), **fields}
    return make.api(make.staff()).put(url(auction, "portfolio/"), body, format="multipart")


def attach(auction, data, mirror=None, *, title="Risk", name="real side.csv", **fields):
    body = {"title": title, "file": upload(data, name), **fields}
    body |= {"mirror": upload(mirror, "mirror side.csv")} if mirror else {}
    return make.api(make.staff()).post(url(auction, "attachments/"), body, format="multipart")


def two_way(*, shows_mirror, **terms):
    """A draft with this draw. The draw cannot be set, so drafts are made until one has it."""
    while True:
        auction = drafted(max_spread="5", table=None, **terms)
        if auction.draws_mirror == shows_mirror:
            return auction
        auction.delete()


def publish(auction):
    assert make.api(make.staff()).post(url(auction, "publish/")).status_code == 202
    make.approve_pending()


def kept(answer):
    """The fields that a page sends again without being touched."""
    inputs = re.findall(r"<input [^>]*>", answer.content.decode())
    fields = {}
    for tag in inputs:
        if " checked" in tag or 'type="hidden"' in tag:
            value = re.search('value="([^"]*)"', tag)
            name = re.search('name="([^"]*)"', tag)[1]
            fields.setdefault(name, []).append(value[1] if value else "on")
    return fields


@pytest.mark.parametrize("named", [["payNotional", "rcvNotional"], "payNotional"])
def test_both_legs_of_a_swap_are_cut_and_exchanged(named):
    auction = two_way(shows_mirror=True, units=4)
    notes = put(auction, SWAPS, quantity_column=named, cut=True).json()["notes"]
    auction = fresh(auction)
    assert Rows(auction.shown)[:1][0][4:] == [
        *("floatingLeg", "SAMPLE-6M", "25000000", "fixedLeg", "", "25000000", "Standard")
    ]
    assert [(row[6], row[9]) for row in Rows(auction.leftover)[:]] == [("3", "3")]
    assert 'No twin on the other leg was found for "rcvRollMethod"' in notes[0]


def test_all_that_a_bidder_gets_of_a_mirror_image_is_what_that_real_portfolio_would_give():
    real, mirrored = two_way(shows_mirror=False, name="A"), two_way(shows_mirror=True, name="B")
    grids = sensitivities(1), sensitivities(-1).replace(b",", b";")
    for auction, data, order in ((real, MIRRORED_SWAPS, -1), (mirrored, SWAPS, 1)):
        put(auction, data, quantity_column="payNotional")
        assert attach(auction, *grids[::order]).status_code == 201
        assert attach(auction, *(PDF, PDF + b"2")[::order], title="Report").status_code == 201
        publish(auction)
    bidder = make.api(make.person())

    def received(auction):
        routes = ["", "?type=xlsx", "rows/?sort=-7", "summary/"]
        answers = [bidder.get(url(auction, f"portfolio/{route}")) for route in routes]
        for each in bidder.get(url(auction, "attachments/")).json()["results"]:
            answers.append(bidder.get(url(auction, f"attachments/{each['id']}/")))
        assert [answer.status_code for answer in answers] == [200] * 6
        return [(answer.content, dict(answer.headers)) for answer in answers]

    assert received(real) == received(mirrored)
    page = words(make.person(), mirrored.get_absolute_url())
    assert "Receive fixed" in page
    for secret in ("No twin", "Its mirror image", "book.csv", "side.csv"):
        assert secret not in page
    for route in ("portfolio/summary/", f"attachments/{mirrored.attachments.first().id}/"):
        for side in ("portfolio", "mirror"):
            assert bidder.get(url(mirrored, f"{route}?side={side}")).status_code == 404


def test_the_page_proposes_the_columns_and_shows_both_sides_before_saving():
    auction, client = two_way(shows_mirror=False), make.pages(make.staff())
    page = f"{auction.get_absolute_url()}upload/"
    preview = client.post(page, {"file": upload(SWAPS)})
    assert fresh(auction).portfolio is None
    assert kept(preview)["quantity_column"] == ["payNotional", "rcvNotional"]
    for text in ("Recognised: Swaps", "Its mirror image", "No twin", "100,000,000"):
        assert text in preview.content.decode()
    assert client.post(page, kept(preview)).status_code == 302
    assert not HeldFile.objects.exists()
    assert "Its mirror image" in words(make.staff(), auction.get_absolute_url())
    make.api(make.staff()).post(url(auction, "publish/"))
    briefing = words(make.staff("otto"), Approval.objects.get().get_absolute_url())
    assert "No twin" in briefing
    assert "Its mirror image" in briefing


def test_a_refused_form_keeps_its_file_while_the_sheet_and_a_column_are_chosen():
    auction, client = drafted(units=2, table=None), make.pages(make.staff())
    page = f"{auction.get_absolute_url()}upload/"
    data = xlsx([["Name", "Weight"], ["A", 1]], Later=[["Name", "Weight"], ["B", 12.125]])
    answer = client.post(page, {"file": upload(data, "book.xlsx"), "cut": "on"})
    assert b'name="sheet" value="Later"' in answer.content
    answer = client.post(page, kept(answer) | {"sheet": "Later"})
    answer = client.post(page, kept(answer) | {"quantity_column": "Name"})
    assert b"is not a number" in answer.content
    assert HeldFile.objects.count() == 1
    assert make.pages(make.staff("otto")).post(page, kept(answer)).context["form"].errors["file"]
    assert client.post(page, kept(answer) | {"quantity_column": "Weight"}).status_code == 302
    assert Rows(fresh(auction).portfolio)[:] == [["B", "6.0620"]]


def test_a_file_that_is_not_unicode_is_previewed_in_each_encoding():
    auction, client = drafted(table=None), make.pages(make.staff())
    page = f"{auction.get_absolute_url()}upload/"
    answer = client.post(page, {"file": upload("Name,Lots\nGyőr,5\n".encode("cp1250"))})
    assert "Győr (Central European, Windows)" in answer.content.decode()
    client.post(page, kept(answer) | {"encoding": "windows-1250"})
    assert Rows(fresh(auction).portfolio)[:] == [["Győr", "5"]]


def commented():
    output = io.BytesIO()
    with xlsxwriter.Workbook(output) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["Trade", "T1"])
        sheet.write_column("B1", ["Lots", 5])
        sheet.write_comment("B2", "Worth -3m")
    return output.getvalue()


def test_a_comment_in_a_workbook_stored_unchecked_reaches_only_staff():
    auction, file = drafted(table=None), File("book.xlsx", commented())
    packed = packing.pack(read_table(file.data))
    auction.portfolio = auction.shown = store_portfolio(
        packed, name="old", original=store_file(file)
    )
    auction.save()
    publish(auction)
    assert make.api(make.staff()).get(url(auction, "portfolio/")).content == file.data
    assert make.api(make.person()).get(url(auction, "portfolio/")).content.startswith(b"Trade,Lots")


def test_a_comment_in_a_workbook_reaches_no_bidder():
    auction = drafted(table=None)
    assert "the table alone" in put(auction, commented()).json()["notes"][0]
    attachment = attach(auction, commented(), name="risk.xlsx").json()["id"]
    publish(auction)
    for route in ("portfolio/", f"attachments/{attachment}/"):
        assert make.api(make.person()).get(url(auction, route)).content == b"Trade,Lots\r\nT1,5\r\n"


def test_rows_sort_across_blocks_and_within_a_filter():
    count = 2 * packing.BLOCK_ROWS + 50
    table = "Trade,Lots\n" + "".join(f"T{n},{n * 7 % count}\n" for n in range(count))
    auction, pages = published(table=table.encode()), make.pages(make.person())
    answer = pages.get(f"{auction.get_absolute_url()}portfolio/?sort=-2")
    assert [int(row[1]) for row in answer.context["rows"]] == list(range(2049, 1949, -1))
    assert b'<td class="num">2,049</td>' in answer.content
    rows = make.api(make.person()).get(url(auction, "portfolio/rows/?sort=2&search=T204")).json()
    lots = [int(row[1]) for row in rows["results"]]
    assert (len(lots), lots) == (11, sorted(lots))


def test_a_portfolio_stored_without_a_summary_gets_one_when_it_is_read():
    portfolio = store_portfolio(packing.pack(read_table(SWAPS)), name="old")
    assert portfolio.summary is None
    assert [line.gross for line in summary_of(portfolio).breakdowns[0].lines] == [140000003]


def test_attachments_are_versioned_with_the_terms_and_only_ever_downloaded():
    auction, bidder = drafted(), make.api(make.person())
    first = attach(auction, XML, name="page.html").json()["id"]
    publish(auction)
    download = bidder.get(url(auction, f"attachments/{first}/"))
    assert (download.content, download["Content-Type"]) == (XML, "application/octet-stream")
    assert download["Content-Disposition"] == 'attachment; filename="Risk.xml"'

    assert list(attach(auction, PDF).json()["details"]) == ["reason"]
    assert attach(auction, PDF, reason="Corrected").status_code == 202
    second = Attachment.objects.get(kind="pdf").id
    assert bidder.get(url(auction, f"attachments/{second}/")).status_code == 404
    make.approve_pending()
    assert bidder.get(url(auction, f"attachments/{second}/")).content == PDF
    assert bidder.get(url(auction, f"attachments/{first}/")).status_code == 404
    assert make.api(make.staff()).get(url(auction, f"attachments/{first}/")).content == XML
    assert "Attachment “Risk” Attached Replaced" in words(make.person(), auction.get_absolute_url())

    page = f"{auction.get_absolute_url()}attachments/{second}/remove/"
    make.pages(make.staff()).post(page, {"reason": "Outdated"})
    make.approve_pending()
    assert [version.attachments.count() for version in auction.versions.all()] == [1, 1, 0]
    assert not any(check_terms())
    auction.attachments.add(first)
    assert any(check_terms())


def test_a_two_way_auction_takes_a_file_for_each_side_or_none():
    auction = drafted(max_spread="5")
    for files in ((PDF, None), (PDF, XML), (PDF, PDF)):
        assert list(attach(auction, *files).json()["details"]) == ["mirror"]
    one_way = drafted()
    assert attach(one_way, b"<html><script></script></html>").status_code == 400
    attach(one_way, PDF)
    staff = make.api(make.staff())
    staff.patch(url(one_way), {"max_spread": "5"})
    put(one_way, SWAPS, quantity_column="payNotional")
    assert "attached to a one-way" in staff.post(url(one_way, "publish/")).json()["message"]


def test_a_table_of_sensitivities_is_a_grid_and_a_draft_with_one_can_be_discarded():
    auction, client = drafted(), make.pages(make.staff())
    page = f"{auction.get_absolute_url()}attachments/"
    client.post(f"{page}new/", {"title": "Delta", "file": upload(sensitivities(1))})
    grid = client.get(f"{page}{auction.attachments.get().id}/").content.decode()
    assert '<th scope="row">10Y</th><td class="num">-12,500</td>' in grid
    assert make.api(make.staff()).delete(url(auction)).status_code == 204


def test_a_cases_losses_and_collateral_are_uploaded_and_wait_for_a_second_operator():
    def file(row):
        return {"file": upload(f"Group;Loss;Collateral\n{row}\n".encode())}

    address, client = f"{case().get_absolute_url()}losses/", make.pages(make.staff())
    refused = make.api(make.staff()).post(f"/api/v1{address}", file("X;1;1"), format="multipart")
    assert "Row 2, Liquidation Group" in refused.json()["message"]
    preview = client.post(address, file("RATES;(1.250,50);7,00")).url
    client.post(preview, {"previewed": client.get(preview).context["preview"].digest})
    assert cases.figures_of(case())["RATES"] == (100_000_000, 0)
    make.approve_pending()
    assert cases.figures_of(case())["RATES"] == (-1250.5, 7)
