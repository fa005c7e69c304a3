"""Workbooks give what their writers put in, at the cost of their filled cells."""

import datetime
import io
import re
import tracemalloc
import zipfile

import openpyxl
import pytest
import xlwt
from openpyxl.xml.constants import SHEET_MAIN_NS

import piu_core as piu
from piu_core.data.reading import table as table_module
from tests.data.synthetic import K, V, archive, assert_the_road, read, workbook

SHEET = [("speed (km/h)", "density (veh/km)"), *zip(V.tolist(), K.tolist(), strict=True)]
PART = "xl/worksheets/sheet1.xml"


def old_workbook(sheets):
    """Each sheet maps (row, column) to a value."""
    book, file = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for name, cells in sheets.items():
        sheet = book.add_sheet(name)
        for place, value in cells.items():
            sheet.write(*place, value, *[dated] * isinstance(value, datetime.date))
    book.save(file)
    return file.getvalue()


CELLS = {(i, j): value for i, row in enumerate(SHEET) for j, value in enumerate(row)}


def rewritten(content, change, part=PART):
    with zipfile.ZipFile(io.BytesIO(content)) as packed:
        members = {name: packed.read(name).decode() for name in packed.namelist()}
    return archive({**members, part: change(members.get(part, ""))})


def traced(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: xml,
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r"<(/?)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: xml.replace("><", ">\n  <"),
        lambda xml: xml.replace("<v>", "<f>A1&gt;2</f><v>"),
        lambda xml: re.sub(r'<c (r="B\d*7") t="n"', r'<c t="n" \1', xml),
        lambda xml: xml.replace("</row>", '<c r="Z1" s="0"/></row>', 1),
    ],
    ids=["usual", "no addresses", "prefixes", "indented", "formulas", "reordered", "empty cell"],
)
def test_every_way_of_writing_the_xml_gives_the_same(change):
    assert_the_road(read(rewritten(workbook(data=SHEET), change)))


def test_cells_of_every_type_are_what_openpyxl_reads_over_many_blocks():
    start = datetime.datetime(2024, 2, 28, 0, 5)
    rows = [
        (start + i * datetime.timedelta(hours=1), i / 7, i, i % 2 == 0, f"é<{i % 9}&" * (i > 1500))
        for i in range(2000)
    ]
    content = workbook(data=[tuple("abcde"), *rows])
    theirs = list(openpyxl.load_workbook(io.BytesIO(content), read_only=True).active.values)[1:]
    expected = [(str(t), f"{x:.15g}", str(i), str(b), text or "") for t, x, i, b, text in theirs]
    assert piu.read_table(content).preview(3000) == expected


def test_an_old_workbook_with_dates():
    days = {(i, 2): datetime.date(2024, 3, 1) for i in range(1, len(SHEET))}
    content = old_workbook({"notes": {(0, 0): "Hello"}, "data": {**CELLS, (0, 2): "day", **days}})
    assert_the_road(read(content, filter_column="day", filter_value="2024-03-01"))


def far_cell():
    return rewritten(
        workbook(data=SHEET),
        lambda xml: xml.replace(
            "</sheetData>", '<row r="1000000"><c r="XFD1000000"><v>1</v></c></row></sheetData>'
        ),
    )


def far_cells_in_twelve_sheets():
    months = {f"month {i}": {(65_535, 255): 1} for i in range(11)}
    return old_workbook({**months, "data": {**CELLS, (65_535, 255): 1}})


def long_note_in_every_row():
    note = '<c r="C{}" t="s"><v>0</v></c></row>'
    rows = "".join(f'<row r="{i}">{note.format(i)}' for i in range(50, 5000))
    content = rewritten(
        workbook(data=SHEET), lambda xml: xml.replace("</sheetD", rows + "</sheetD")
    )
    long = f'<sst xmlns="{SHEET_MAIN_NS}"><si><t>{"x" * 32_000}</t></si>'
    return rewritten(
        rewritten(content, lambda xml: long + "</sst>", "xl/sharedStrings.xml"),
        lambda xml: re.sub(r'<c r="([AB])1".*?</c>', lambda cell: inline(cell[1]), xml),
    )


def inline(column):
    return f'<c r="{column}1" t="inlineStr"><is><t>{SHEET[0][column == "B"]}</t></is></c>'


@pytest.mark.parametrize("make", [far_cell, far_cells_in_twelve_sheets, long_note_in_every_row])
def test_the_cost_is_that_of_the_filled_cells(make):
    read(content := make())  # for the imports
    data, peak = traced(lambda: read(content))
    assert_the_road(data)
    assert peak < 5e6  # the rectangle round the cells, or a note for each row, is over 100 MB


def test_a_long_text_file_is_never_held_as_text_or_as_cells():
    content = ("note,speed,density\n" + f"{'x' * 200},80.25,10\n" * 50_000).encode()
    read(content[:2000])
    data, peak = traced(lambda: read(content))
    assert data.rows_used == 50_000 and peak < len(content) / 2


def test_lack_of_memory_is_called_that(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    content = old_workbook({"data": CELLS})
    for owner, name in (("xlrd.sheet.Sheet", "read"), (table_module.__name__, "first_rows")):
        with monkeypatch.context() as patch, pytest.raises(piu.Refusal, match="not enough memory"):
            patch.setattr(f"{owner}.{name}", exhausted)
            read(content)


def edited(edit):
    book, file = openpyxl.load_workbook(io.BytesIO(workbook(data=SHEET))), io.BytesIO()
    edit(book)
    book.save(file)
    return file.getvalue()


def test_escapes_and_guides_to_pronunciation_are_no_part_of_a_text():
    text = "<r><t>density_x000D_</t></r><r><t>(veh/km)</t></r><rPh sb='0' eb='1'><t>x</t></rPh>"
    cell = f'<c r="B1" t="inlineStr"><is>{text}</is></c>'
    content = rewritten(workbook(data=SHEET), lambda xml: re.sub(r'<c r="B1".*?</c>', cell, xml))
    assert piu.read_table(content).columns[1] == "density (veh/km)"


@pytest.mark.parametrize(
    ("style", "shown"),
    [("0.0 \\m\\p\\h", "1.5"), ('0.0" km/h"', "1.5"), ("DD.MM.YYYY", "1900-01-01 12:00:00")],
)
def test_a_number_is_a_date_only_if_its_format_says_so(style, shown):
    def edit(book):
        book.active["A2"] = 1.5
        book.active["A2"].number_format = style

    assert piu.read_table(edited(edit)).preview(1)[0][0] == shown


def test_a_hidden_sheet_is_read_only_by_name_and_hidden_rows_are_named():
    def edit(book):
        book.active.sheet_state = "hidden"
        book.active.row_dimensions[5].hidden = book.active.row_dimensions[9].hidden = True
        book.create_sheet("shown").append([1, 2])
        book.active = 1

    old, file = xlwt.Workbook(), io.BytesIO()
    data = old.add_sheet("data")
    for place, value in CELLS.items():
        data.write(*place, value)
    data.visibility = data.row(4).hidden = data.row(8).hidden = 1
    shown = old.add_sheet("shown")
    shown.write(0, 0, 1), shown.write(0, 1, 2)
    old.save(file)
    for content in (edited(edit), file.getvalue()):
        assert piu.read_table(content).sheet == "shown"
        assert_the_road(data := read(content, sheet="data"))
        assert "the hidden sheet" in data.notes[0]
        assert data.warnings[0].startswith("Hidden rows are used like the others: 2, first row 5.")


@pytest.mark.parametrize("columns", ["A", "AB"])
def test_formulas_that_were_never_computed_are_called_that(columns):
    def edit(book):
        for column in columns:
            for row in range(2, len(SHEET) + 1):
                book.active[f"{column}{row}"] = "=1+2"

    with pytest.raises(piu.Refusal, match=f"{40 * len(columns)} of .* never been computed"):
        read(edited(edit))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda xml: '<!DOCTYPE d [<!ENTITY a "aaaa">]>' + xml, "damaged"),
        (lambda xml: xml.replace('<row r="7"', '<row r="3"'), "damaged"),
        (lambda xml: xml.replace('<row r="41"', '<row r="999999999"'), "too many cells"),
    ],
    ids=["entities", "rows out of order", "a row beyond the last"],
)
def test_a_sheet_that_is_unsound_is_refused(change, cause):
    with pytest.raises(piu.Refusal, match=cause):
        read(rewritten(workbook(data=SHEET), change))
