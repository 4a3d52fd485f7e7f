import codecs
import gzip
import subprocess
import sys

import pytest

from transitions.data.read import decoding as source
from transitions.data.read import delimited
from transitions.data.read.reader import read_customers
from transitions.errors import InputError

CLEAN = "arrival,service,class\n0.5,1.25,Café\n2,0,basic\n1200.5,3,Café\n"
HEADER, *ROWS = CLEAN.splitlines()
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def lines(*rows):
    return "\n".join(rows) + "\n"


FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN.rstrip(),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CRCRLF": CLEAN.replace("\n", "\r\r\n"),
    "Ctrl-Z": CLEAN + "\x1a",
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "UTF-16 big-endian mark": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "a stray byte in UTF-8": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": SEMICOLONS.replace(";", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "aligned with spaces": CLEAN.replace(",", "    "),
    "semicolons": CLEAN.replace(",", ";"),
    "semicolons and decimal commas": SEMICOLONS,
    "quoted decimal commas": lines(
        *('"' + r.replace(";", '","') + '"' for r in SEMICOLONS.split())
    ),
    "sep line": "sep=;\n" + SEMICOLONS,
    "sep line with another mark": "sep=~\n" + CLEAN.replace(",", "~"),
    "grouped with commas": CLEAN.replace("1200.5", '"1,200.5"'),
    "grouped with points": SEMICOLONS.replace("1200", "1.200"),
    "grouped with narrow spaces": SEMICOLONS.replace("1200", "1\u202f200"),
    "grouped with apostrophes": CLEAN.replace("1200", "1\u2019200"),
    "exponents": CLEAN.replace("1200.5", "1.2005E+03"),
    "protected text": CLEAN.replace("1.25", "'1.25").replace("\n2,", '\n="2",'),
    "capitals": lines(HEADER.upper(), *ROWS[:2], ROWS[2].upper()),
    "longer headers": lines("Arrival Time,service_time,Customer class", *ROWS),
    "stray spaces": CLEAN.replace(",", " ,\t"),
    "non-breaking and invisible spaces": CLEAN.replace(",", "\xa0,\u200b"),
    "empty rows": lines("", HEADER, ",,", ROWS[0], "", " ", *ROWS[1:], ",,"),
    "title": lines("Arrival and service; March, 2024", "", HEADER, *ROWS),
    "comments": lines("# made by hand", HEADER, "# morning", *ROWS),
    "repeated header": lines(HEADER, ROWS[0], HEADER, *ROWS[1:]),
    "extra columns": lines(f"id,{HEADER},note", *(f'#7,{row},"a,\nb"' for row in ROWS)),
    "total": lines(f"id,{HEADER}", *(f"7,{row}" for row in ROWS), "Total,1203,4.25,"),
    "trailing separators": lines(HEADER, *(row + "," for row in ROWS)),
    "unsorted": lines(HEADER, *ROWS[::-1]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(read, form):
    customers = read(FORMS[form])
    assert customers.arrival.tolist() == [0.5, 2, 1200.5]
    assert customers.service.tolist() == [1.25, 0, 3]
    assert customers.classes.tolist() == [1, 0, 1]
    assert customers.labels == ("basic", "Café")


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("cp1251", "Прибытие"),
        ("cp932", "到着時刻"),
        ("cp1250", "Příchod"),
        ("mac_roman", "Arrivée"),
    ],
)
def test_a_named_header_reveals_the_code_page(read, encoding, header):
    customers = read(f"{header},service\n1,2\n".encode(encoding), columns={"arrival": header})
    assert customers.arrival.tolist() == [1]
    assert "--encoding" in customers.notes[0]


def test_encoding_option(read):
    content = "arrival,service,class\n1,2,Ωμέγα\n".encode("cp1253")
    assert read(content, encoding="cp1253").labels == ("Ωμέγα",)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ('arrival,service\n1,"1,234"\n', {"decimal": "point"}, 1234),
        ('arrival,service\n1,"1,234"\n', {"decimal": "comma"}, 1.234),
        ("arrival,service\n1,1.234\n", {}, 1.234),
        ("arrival;service\n0,5;1,234\n", {}, 1.234),
        ("arrival;service\n0,5;1.234\n", {}, 1234),
        ("arrival;service\n1;0,234\n", {}, 0.234),
        ("arrival;service\n1;1.234.567\n", {}, 1234567),
    ],
)
def test_the_decimal_mark_comes_from_evidence_or_the_option(read, content, options, expected):
    assert read(content, **options).service.tolist() == [expected]


TOP = "Title\n\narrival,service\n1,2\n"


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (TOP + "2,-1\n", ["row 5", "'service'", "'-1'", "negative"]),
        (TOP + "2,\u22121\n", ["row 5", "negative"]),
        (TOP + "-2,1\n", ["row 5", "'arrival'", "negative"]),
        (TOP + ",2\n", ["row 5", "arrival is missing"]),
        *((TOP + f"2,{v}\n", ["row 5", v, "not a number"]) for v in ("NaN", "inf", "#N/A", "1_0")),
        (TOP + "#N/A,2\n", ["row 5", "not a number"]),
        (TOP + "2,1e999\n", ["row 5", "too large"]),
        (TOP + "2,\x1b[31m\n", [r"'\x1b[31m'"]),
        (TOP + '2,"1,234"\n', ["row 5", "1.234", "1234", "--decimal"]),
        ("arrival;service\n1;1.234\n", ["row 2", "--decimal"]),
        ("arrival;service\n1;1.5\n2;2,5\n", ["row 3", "decimal comma", "row 2"]),
        (TOP + "2,1,5\n", ["row 5", "3 cells", "header has 2"]),
        (TOP + "2\n", ["row 5", "1 cell,"]),
        ("sep=,\n" + TOP + "2,-1\n", ["row 5"]),
        ('arrival,service,note\n1,2,"a\nb"\n2,-1,c\n', ["row 3"]),
        ('arrival,service,note\n1,2,"a\n2,1,b\n', ["row 2", "quotation mark"]),
        ("arrival,service,class\n1,2,a\n2,1,\n", ["row 3", "class is missing"]),
        ("Title\narrival;length\n1;2\n", ["'service'", "'length'", "--column service=HEADER"]),
        ("1,2\n3,4\n", ["Add a first row"]),
        ("arrival,service,Service\n1,2,3\n", ["columns 2", "and 3"]),
        ("arrival,service\n\n", ["no customer"]),
        ("", ["empty"]),
        (codecs.BOM_UTF8 + b" \n", ["empty"]),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ["damaged", "password"]),
        (gzip.compress(b"arrival", mtime=0), ["gzip"]),
        (bytes(range(256)), ["binary"]),
        ("<html><table>", ["HTML"]),
    ],
)
def test_refusals_name_the_file_the_place_and_the_cause(refusal, content, parts):
    message = refusal(content)
    assert all(part in message for part in ["customers.csv", *parts]), message


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ({"unit": "weeks"}, "--unit 'weeks'"),
        ({"date_order": "dmy"}, "day-first"),
        ({"decimal": "dot"}, "--decimal 'dot'"),
        ({"decimal": "comma"}, "--decimal comma was given"),
        ({"encoding": "klingon"}, "--encoding 'klingon'"),
        ({"encoding": "ascii"}, "line 2 is not valid ascii"),
        ({"sheet": "One"}, "Leave out --sheet"),
        ({"columns": {"arival": "a"}}, "Did you mean 'arrival'?"),
        ({"columns": {"patience": "Limit"}}, "no column is headed 'Limit'"),
        ({"columns": {"service": "arrival"}}, "cannot be both"),
    ],
)
def test_bad_options(refusal, options, part):
    assert part in refusal(CLEAN, **options)


def test_a_folder_and_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="is a folder"):
        read_customers(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_customers(tmp_path / "absent.csv")


def test_the_size_limit(tmp_path):
    with open(tmp_path / "big.csv", "wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read_customers(tmp_path / "big.csv")


def test_the_row_limit(refusal):
    assert "limit of 5,000,000 rows" in refusal(CLEAN + "\n" * (delimited.MAX_ROWS + 100))


def test_ties_keep_the_order_of_the_file(read):
    customers = read(lines("arrival,service", *(f"{i % 2},{i}" for i in range(100))))
    assert customers.service.tolist() == [*range(0, 100, 2), *range(1, 100, 2)]
    assert "sorted" in customers.notes[0]


def test_blank_patience_never_ends_and_follows_its_row(read):
    customers = read("arrival,service,patience\n3,1,\n1,1,4\n2,1,never\n4,1\n")
    assert customers.patience.tolist() == [4, *[float("inf")] * 3]


def test_numbered_classes_keep_their_numbers_and_names_sort_naturally(read):
    assert read("arrival,service,class\n1,1,2\n2,1,0.0\n").classes.tolist() == [2, 0]
    assert read("arrival,service,class\n1,1,P10\n2,1,p2\n").labels == ("p2", "P10")


def test_roles_that_are_not_wanted_are_not_checked(read):
    customers = read("arrival,service,class,patience\n1,1,,low\n2,1,a,high\n", optional=())
    assert customers.classes is None and customers.patience is None


def test_arrays_are_read_only(read):
    with pytest.raises(ValueError, match="read-only"):
        read(CLEAN).arrival[0] = 1


def test_importing_the_reader_loads_no_heavy_library():
    code = "import sys, transitions.data; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "openpyxl", "pandas", "charset_normalizer"} & set(loaded)
