import io

import pytest
from pypdf import PdfReader

from core.render.pdf import DRILL_MARK, Document


def pages_of(document):
    return [page.extract_text() for page in PdfReader(io.BytesIO(document.render())).pages]


@pytest.mark.parametrize(
    "name",
    [
        '<img src="x"/> & <b>Co',
        "Łódź Örnek Şube",
        "Τράπεζα",
        "Банк Пример",
        "見本銀行",
        "예시은행",
    ],
)
def test_a_name_reads_as_typed_wherever_it_stands(name):
    document = Document(name)
    document.heading(name)
    document.paragraph(name)
    document.facts([(name, name)])
    document.table([name], [[name]], total=[name])
    assert pages_of(document)[0].count(name) == 8


def test_a_character_that_no_font_has_is_given_by_its_code():
    assert "A[U+0628][U+0000]" in pages_of(Document("Aب\0"))[0]


def test_every_page_of_a_drill_has_the_mark_and_the_tables_header():
    document = Document("Statement", drill=True)
    rows = [["word " * 3000, "1.00"]] + [["Row", "1,250,000.50"]] * 100
    document.table(["Step", "Amount"], rows, figures=[1])
    pages = pages_of(document)
    assert len(pages) > 2
    assert all(DRILL_MARK in page and "Amount" in page for page in pages)
