import io
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from transitions.data.read import decoding as source

HEADER = ["arrival", "service"]


def workbook(service_format=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if service_format:
            sheet["B2"].number_format = service_format
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 1.5], [30, 1500]],
        [["0", "1,5"], [" 30 ", 1500]],
        [[time(9), time(0, 1, 30)], [time(9, 30), timedelta(hours=25)]],
        [[datetime(2024, 3, 4, 23, 30), timedelta(seconds=90)], [date(2024, 3, 5), "25:00:00"]],
    ],
    ids=["numbers", "text", "times", "dates"],
)
def test_cells_of_each_type(read, rows):
    customers = read(workbook(Log=[["Title"], [], HEADER, rows[0], [], rows[1]]), unit="minutes")
    assert customers.arrival.tolist() == [0, 30]
    assert customers.service.tolist() == [1.5, 1500]


def test_a_long_duration_formatted_as_a_time_of_day(read):
    content = workbook("h:mm:ss", Log=[HEADER, [0, 1.5]])
    assert read(content, unit="hours").service.tolist() == [36]


def test_numeric_cells_ignore_the_decimal_mark(read):
    content = workbook(Log=[HEADER, [1, 1.234], [2, "2,5"]])
    assert read(content).service.tolist() == [1.234, 2.5]


def test_a_date_column(read):
    rows = [[date(2024, 3, 4), time(23), 1], [date(2024, 3, 5), time(1), 1]]
    assert read(workbook(Log=[["date", *HEADER], *rows]), unit="hours").arrival.tolist() == [0, 2]


def test_the_sheet_is_found_or_asked_for(read, refusal):
    assert read(workbook(Cover=[["About"]], Log=[HEADER, [1, 2]])).service.tolist() == [2]
    two = workbook(May=[HEADER, [1, 2]], June=[HEADER, [1, 3]])
    assert "'May', 'June'. Choose one with --sheet" in refusal(two)
    assert read(two, sheet="june").service.tolist() == [3]
    assert "Did you mean 'June'?" in refusal(two, sheet="Juny")


def test_errors_give_the_row_of_the_sheet(refusal):
    message = refusal(workbook(Log=[[], ["Title"], HEADER, [], [1, -2.5]]))
    assert "row 5, column 'service': '-2.5' is negative" in message


def test_a_damaged_workbook_and_another_kind_of_archive(refusal):
    assert "damaged" in refusal(workbook(Log=[HEADER])[:-200])
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("content.xml", "<table/>")
    assert "not xlsx" in refusal(content.getvalue())


def test_the_limit_applies_to_the_unpacked_size(refusal, monkeypatch):
    content = workbook(Log=[HEADER, [1, 2]])
    monkeypatch.setattr(source, "MAX_BYTES", len(content))
    assert "once unpacked, is over the limit" in refusal(content)


def test_an_error_cell_is_not_taken_for_a_blank(refusal):
    assert "'#N/A' is not a number" in refusal(workbook(Log=[HEADER, [1, 2], [2, "#N/A"]]))


def test_an_open_document_spreadsheet(read):
    def row(kind, *values):
        value = '<table:table-cell office:value-type="{0}" office:{1}="{2}"/>'
        name = "value" if kind == "float" else "string-value"
        cells = "".join(value.format(kind, name, each) for each in values)
        return f"<table:table-row>{cells}</table:table-row>"

    rows = row("string", *HEADER) + row("float", 1, 2.5)
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Log">{rows}</table:table>')
    assert read(content.getvalue()).service.tolist() == [2.5]
