"""`read_table`, on files as people save them."""

import gzip
import json
import re

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

import punctum as pp
from punctum._read_names import NODE, SEQ, TIME

CLEAN = "t,node,size\n0.5,Zürich,1200\n1234.25,NA,7\n2000.125,Zürich,3\n"
WANT = {"t": [0.5, 1234.25, 2000.125], "node": ["Zürich", "NA", "Zürich"], "size": [1200, 7, 3]}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
R_TABLE = '"t" "node" "size"\n"1" 0.5 "Zürich" 1200\n"2" 1234.25 "NA" 7\n"3" 2000.125 "Zürich" 3\n'
RECORDS = pa.table(WANT).to_pylist()


@pytest.fixture
def read(tmp_path):
    def from_contents(contents, **options):
        path = tmp_path / "file"
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return pp.read_table(path, **options).to_arrow().to_pydict()

    return from_contents


@pytest.mark.parametrize(
    "contents",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,\n \n", ",\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        gzip.compress(CLEAN.encode()),
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace("1234", "1.234").replace("1200", "1 200"),
        CLEAN.replace("1234.25", '"1,234.25"').replace(",Zürich", ', "Zürich"'),
        "# " + CLEAN,
        ",t,node,size\n" + "".join(f"{i},{row}\n" for i, row in enumerate(CLEAN.split()[1:])),
        "\n\n".join(map(json.dumps, RECORDS)),
        json.dumps(RECORDS, indent=1),
        json.dumps(WANT),
        "SEP=;\n" + GERMAN,
        CLEAN.replace(",", " "),
        *(R_TABLE.replace(" ", mark) for mark in " \t"),
    ],
)
def test_it_gives_the_clean_table(read, contents):
    assert read(contents) == WANT


@pytest.mark.parametrize(
    ("contents", "warning"),
    [
        (CLEAN.encode("cp1252"), "line 2 is not UTF-8.*encoding"),
        ("Trades\n\n" + CLEAN, r"line 1 \('Trades'\) above"),
        ("Trades, May, all\nExported,2020-01-01,\n" + CLEAN, "line 1 .* and 1 more above"),
        ("Handel, Mai;;\n;;\n" + GERMAN, "line 1 .* start on line 3"),
        (CLEAN.replace("size\n", "size\n(s),,[kg]\n"), "units: line 2"),
        (CLEAN + "Total,,1210\n", "totals: line 5"),
        (CLEAN + "Summe,,1210\nMean,,403\n", "totals: line 5 .* and 1 more"),
        (CLEAN + "Average,,403\nTotal,,1210\nSource: us\n", "totals: line 5 .* and 2 more"),
        (CLEAN + "\nSource: us,,\n(3 rows)\n", "note: line 6 .* and 1 more"),
        (CLEAN + "# now, at last, it ends, here\n", "comment: line 5"),
        ("# about\n" * 400 + "# " + CLEAN, "400 lines of comments"),
        (CLEAN + "# the end\n", "comment: line 5"),
        (CLEAN.replace("1234", "t,node,size\n1234"), "header: line 3"),
        (CLEAN.replace("1200", '"1,200"'), "1,200 in column 'size' was read as 1200"),
    ],
)
def test_it_says_what_it_left_out_or_assumed(read, contents, warning):
    with pytest.warns(pp.PunctumWarning, match=warning):
        assert read(contents) == WANT


@pytest.mark.parametrize(
    ("contents", "warning"),
    [
        ("t\n1\n\n2\n", "1 empty line"),
        ("t,a\n1,x\n2,y\n3,Total\n", "may sum up.*line 4"),
        ("a,t\nx,1\ny,2\nMean,1.5\n", "may sum up.*line 4"),
        ("t\ta\n998\tx\n1.230\ty\n", "may mark thousands"),
        ('t,a\n1.234,"1,5"\n', "may mark thousands"),
        ("1 100.5\n2 101.5\n", "read as one number"),
        ("date,a\n20200430,x\n20200501,y\n", "20200430 .* date_order to ymd"),
        ("0\n" + "".join(f"{i}.5\n" for i in range(30)), "may number the columns"),
        ("t,a\n1,x\n2\n3,y\n", "too few cells.*line 3"),
        ('t,a\n1,x\n2,"\n3,"\n4,y\n', "join several lines.*line 3"),
    ],
)
def test_doubtful_rows(read, contents, warning):
    with pytest.warns(pp.PunctumWarning, match=warning):
        read(contents)


@pytest.mark.parametrize(
    ("contents", "options", "want"),
    [
        ("t\n1,5\n2\n3,25\n", {}, {"t": [1.5, 2, 3.25]}),
        ("1.5\n2\n", {}, {"value": [1.5, 2]}),
        ("1,5\n2,6\n", {}, {"column1": [1, 2], "column2": [5, 6]}),
        ("  t  node\n 1.5   2\n12.5  13\n", {}, {"t": [1.5, 12.5], "node": [2, 13]}),
        ("source,target\na,b\n\nb,c\n", {}, {"source": ["a", "b"], "target": ["b", "c"]}),
        ("t,1,2\n0.5,3,4\n", {"header": 1}, {"t": [0.5], "1": [3], "2": [4]}),
        ("t,id\n1,007\nNA,7\n", {}, {"t": [1, None], "id": ["007", "7"]}),
        ("t\n1700000000000000001\n", {}, {"t": [1700000000000000001]}),
        ("t\n#DIV/0!\n1\n2\n", {}, {"t": ["#DIV/0!", "1", "2"]}),
        ("t,unit\n1,1.1\n2,1.10\n", {}, {"t": [1, 2], "unit": ["1.1", "1.10"]}),
        ("t,symbol\n1,+1\n2,1\n", {}, {"t": [1, 2], "symbol": ["+1", "1"]}),
        ("t,node\n1,1E3\n2,2\n", {}, {"t": [1, 2], "node": ["1E3", "2"]}),
        ("t,node\n1,7.0\n2,7\n", {}, {"t": [1, 2], "node": [7, 7]}),
        ("a,t\nsum,1\nsum,2\n", {}, {"a": ["sum", "sum"], "t": [1, 2]}),
        ("a,t\nx,1\nNew York,\n", {}, {"a": ["x", "New York"], "t": [1, None]}),
        ("t node\n1 100\n2 101\n", {}, {"t": [1, 2], "node": [100, 101]}),
        ("time (s)\n998\n1 234\n", {}, {"time (s)": [998, 1234]}),
        ('"","x"\n"1",1.5\n"2",2.5\n', {}, {"x": [1.5, 2.5]}),
        ("t,a\n" + "1,x|y\n" * 9, {}, {"t": [1] * 9, "a": ["x|y"] * 9}),
        ("т\n1,5\n".encode("utf-16-le"), {}, {"т": [1.5]}),
        ("t,a\n1,Новосибирская\n".encode("utf-16-be"), {}, {"t": [1], "a": ["Новосибирская"]}),
        ("t\nFri 03.04.2020\n", {"date_order": "mdy"}, {"t": ["2020-03-04"]}),
        ("ip\n10.1.12.5\n", {"date_order": "dmy"}, {"ip": ["10.1.12.5"]}),
        ("node\n1-2-30\n", {"date_order": "dmy"}, {"node": ["1-2-30"]}),
        ("date\n20200430\n", {"date_order": "ymd"}, {"date": ["2020-04-30"]}),
        ("t\n20200430235901\n", {"date_order": "ymd"}, {"t": ["2020-04-30 23:59:01"]}),
        ("date,clock\n20200430,1:00\n", {}, {"date": [20200430], "clock": ["1:00"]}),
        ('{"node": "\'=a"}', {}, {"node": ["'=a"]}),
        ('{"unit": 1, "t": [1]}\n{"unit": 2, "t": [3]}', {}, {"unit": [1, 2], "t": [1, 3]}),
        ('{"trial": 7, "t": [1]}\n{"trial": 7, "t": [3]}', {}, {"trial": [7, 7], "t": [1, 3]}),
        ("t,a\n", {}, {"t": [], "a": []}),
        ("t;a\n1,234;x\n", {"decimal": ","}, {"t": [1.234], "a": ["x"]}),
        ("t;a\n1,234;x\n", {"decimal": "."}, {"t": [1234], "a": ["x"]}),
        ("t\n03/04/20 1:00\n", {"date_order": "mdy"}, {"t": ["2020-03-04 1:00"]}),
        ("t\n3-Apr-99\n", {"date_order": "dmy"}, {"t": ["1999-Apr-03"]}),
        ("t,a\n1,Ж\n".encode("cp1251"), {"encoding": "cp1251"}, {"t": [1], "a": ["Ж"]}),
        ("1,2\nt,a\n3,4\n", {"header": 2}, {"t": [3], "a": [4]}),
        ('{"t": [1, 2]}\n{"t": [3]}', {}, {"seq": [0, 0, 1], "t": [1, 2, 3]}),
        ('{"t": 1}\n{"t": 2, "a": "x"}', {}, {"t": [1, 2], "a": [None, "x"]}),
    ],
)
def test_layouts_and_options(read, contents, options, want):
    assert read(contents, **options) == want


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        ("t;a\n1,234;x\n", {}, "'t' is ambiguous.*1,234.*option decimal"),
        ("t;a\n1.234;x\n", {}, "'t' is ambiguous.*1.234"),
        ("t,a\n1.5,x\n", {"decimal": ","}, "decimal mark is not"),
        ("t,a\n1,x\n2,5,y\n3,z\n", {}, "line 3 .* 3 cells, but the table has 2"),
        ("t,a\n1,5,x\n2,5,y\n", {}, "line 2 .* 3 cells, but the table has 2"),
        ('t,a\n1,x\n2,"y\n3,z\n', {}, "line 3 has a quotation mark"),
        ("\n", {}, "empty"),
        (CLEAN, {"header": 10**12}, "nothing from line"),
        ('{"t": 1}\n{"t": ', {}, "not valid JSON.*line 2"),
        ('{"t": 1}\n3', {}, "line 2 must hold a JSON object"),
        ('{"t": [1], "a": [1, 2]}', {}, "lists of one length"),
        (b"PK\x03\x04", {}, "save it as CSV"),
        (b"PAR1\x15", {}, "cut short"),
        (b"PAR1\x15", {"decimal": ","}, "decimal does not apply"),
        (gzip.compress(CLEAN.encode())[:-9], {}, "gzip file is damaged"),
        (bytes(range(256)), {}, "NUL"),
        (CLEAN, {"encoding": "klingon"}, "not the name of an encoding"),
        (CLEAN, {"delimiter": ";;"}, "one ASCII character"),
    ],
)
def test_errors_name_the_cause(read, contents, options, message):
    with pytest.raises(pp.InputError, match=message):
        read(contents, **options)


def test_parquet_and_arrow(tmp_path):
    table, path = pa.table(WANT), tmp_path / "file"

    def stream(table, path):
        with pa.ipc.new_stream(path, table.schema) as writer:
            writer.write_table(table, max_chunksize=1)

    for write in (pyarrow.parquet.write_table, pyarrow.feather.write_feather, stream):
        write(table, str(path))
        assert pp.read_table(path).to_arrow() == table


def test_a_file_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(pp.FileError, match="cannot read"):
            pp.read_table(path)


def test_settings_above_the_names(read):
    with pytest.warns(pp.PunctumWarning, match="start on line 2"):
        assert read("Rate,30000\nunit,ts\na,1\nb,2\n") == {"unit": ["a", "b"], "ts": [1, 2]}


def test_objects_that_may_belong_together(read):
    with pytest.warns(pp.PunctumWarning, match="no node can excite another"):
        table = read("\n".join(json.dumps({"node": node, "t": [1]}) for node in "abab"))
    assert table["seq"] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("contents", "end"),
    [
        ("date,time,half\n2020-04-03,10:30,AM\n2020-04-03,01:15,PM\n", "2020-04-03T13:15:00"),
        ("date,time,shift\n2020-04-03,10:30,AM\n2020-04-03,13:15,PM\n", "2020-04-03T13:15:00"),
        ("t,tz\n2020-10-25 02:30,+02:00\n2020-10-25 02:10,+01:00\n", "2020-10-25T01:10:00Z"),
    ],
)
def test_the_next_column_completes_a_time(read, contents, end):
    assert pp.loglik(pp.hawkes(1), read(contents)).end == end


def test_the_order_of_dates(read, tmp_path):
    with pytest.warns(pp.PunctumWarning, match="4/13/2020 .* no month in the order dmy"):
        read("t\n4/13/2020\n", date_order="dmy")
    table = pa.table({"t": pa.array(["03.04.2020"]).dictionary_encode()})
    pyarrow.parquet.write_table(table, path := tmp_path / "categories")
    assert list(pp.read_table(path, date_order="mdy")["t"]) == ["2020-03-04"]


@pytest.mark.parametrize(("role", "names"), [("t", TIME), ("node", NODE), ("seq", SEQ)])
def test_the_names_are_the_librarys(root, role, names):
    listed = re.search(rf'"{role}": +{{(.*)}}', (root / "capi/table/roles.go").read_text())
    assert {role, *re.findall(r"\w+", listed[1])} == set(names.split())
