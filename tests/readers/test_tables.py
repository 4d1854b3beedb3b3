import pandas as pd
import pytest

from marketsim.errors import InputError
from marketsim.readers.tables import TableOptions, read_table

PLAIN = "name,fuel,capacity_mw,cost\n001,gas,1200.5,gas price\nSüd 2,,30,1.234\n"
FORMS = {
    "plain": PLAIN,
    "German": "name;fuel;capacity_mw;cost\r\n001;gas;1.200,5;gas price\r\nSüd 2;;30;1,234\r\n",
    "tabs and padding": " name \tfuel\tcapacity_mw\tcost\t\n"
    "001\t gas\t1 200.5\tgas price\t\n\t\t\nSüd\xa02\t\t30\t1.234",
    "title and notes": f"Fleet, 2030,,,\nAuthor,me,,\n\n{PLAIN}Total,,1230.5,\n\nSource: synthetic\n",
    "units row": PLAIN.replace("cost\n", "cost\n,,MW,EUR/MWh\n"),
    "comments": "# fleet, with, many, commas\n" + PLAIN.replace("Süd", "# old,gas,5,5\nSüd"),
    "guarded name": PLAIN.replace("001", '="001"'),
    "code fence": f"```csv\n{PLAIN}```\n",
}


def check(table):
    assert table.columns == ["name", "fuel", "capacity_mw", "cost"]
    first, second = (row.cells for row in table.rows)
    assert (first["name"], second["name"], "fuel" in second) == ("001", "Süd 2", False)
    cells = (first["capacity_mw"], first["cost"], second["cost"])
    assert [table.number(cell) for cell in cells] == [1200.5, None, 1.234]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", FORMS)
def test_text_forms(save, form, encoding):
    check(read_table(save(FORMS[form], encoding=encoding)))


def test_workbook_and_parquet(save, tmp_path):
    frame = pd.read_csv(save(PLAIN), dtype={"name": str})
    frame.to_parquet(tmp_path / "units.parquet")
    check(read_table(tmp_path / "units.parquet"))
    frame["cost"] = ["gas price", 1.234]
    frame.to_excel(tmp_path / "units.xlsx", index=False, startrow=2, startcol=1)
    table = read_table(tmp_path / "units.xlsx")
    check(table)
    assert [row.line for row in table.rows] == [4, 5]


def test_lines_count_blank_rows_and_line_breaks(save):
    assert [row.line for row in read_table(save('name,note\n\na,"x\ny"\nb,z')).rows] == [3, 5]


def test_other_code_pages(save):
    text = "name;mw\nΆγιος Δημήτριος;274\nΜεγαλόπολη;255\nΚαρδιά;280"  # noqa: RUF001
    assert read_table(save(text, encoding="cp1253")).rows[0].cells["name"] == "Άγιος Δημήτριος"
    mixed = "name,mw\nSüd Köln,1\n".encode() + "Café,2".encode("cp1252")
    assert [row.cells["name"] for row in read_table(save(mixed)).rows] == ["Süd Köln", "Café"]


def test_ambiguous_number(save):
    file = save("name;mw\na;20\nb;1.234")
    with pytest.raises(InputError, match=r"line 3, column 'mw'.*`decimal`"):
        read_table(file).number("1.234")
    assert read_table(file, TableOptions(decimal=",")).number("1.234") == 1234


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "1_000", "#DIV/0!", "1.2.3", ""])
def test_not_numbers(save, text):
    assert read_table(save(PLAIN)).number(text) is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,mw,mw\na,1,2", "columns 2 and 3"),
        ("name,fuel,mw\na,gas,1,5\nb,gas,2,5", "line 2: the row has 4 cells"),
        ("name,mw\na,1,5\nb,2,5", "line 2: the row has 3 cells"),
        ("a,1,2\nb,3,4", "no header"),
        ("name,capacity_mw\n,kW\na,500", "row of units says kW"),
    ],
)
def test_refusal(save, text, words):
    with pytest.raises(InputError, match=words):
        read_table(save(text))


@pytest.mark.parametrize(
    "file", ["greece-2017/plants.csv", "germany-2019/powerplant_units.csv", "rts-gmlc/SourceData/gen.csv"]
)
def test_real_tables_agree_with_pandas(data_dir, file):
    table, frame = read_table(data_dir / file), pd.read_csv(data_dir / file)
    assert table.columns == list(frame)
    for name in frame.select_dtypes("number").dropna(axis=1):
        assert [table.number(row.cells[name]) for row in table.rows] == pytest.approx(frame[name].tolist())


def test_a_row_of_units_may_repeat_the_unit_in_a_column_name(tmp_path):
    (tmp_path / "t.csv").write_text("name,capacity_mw,capex_per_kw\n,MW,EUR/kW\nwind,10,1200\n")
    assert [row.cells["capex_per_kw"] for row in read_table(tmp_path / "t.csv").rows] == ["1200"]


@pytest.mark.parametrize(
    ("last", "rows", "note"),
    [
        ("Total;;400,5;", 2, "Line 4 sums"),
        ("Summe:;;401;60", 2, "Line 4 sums"),  # rounded, with the mean cost
        ("Total capacity;all;400,5;75,0", 2, "Line 4 sums"),  # with the cost weighted by capacity
        (";;400,5;", 2, "Line 4 sums"),
        ("Total;;350;", 3, "Line 4 does not sum"),
        ("Total;;400,5;40", 3, "Line 4 does not sum"),
        ("Total;;150;40", 3, None),
        ("Total;;;0", 3, None),
    ],
)
def test_a_last_row_is_a_footer_only_if_it_sums_the_others(save, last, rows, note):
    table = read_table(save(f"name;fuel;mw;cost\na;gas;100;30\nb;oil;300,5;90\n{last}\n"))
    assert len(table.rows) == rows
    assert note in table.notes[0] if note else table.notes == ()


def test_a_unit_as_large_as_the_others_together_is_kept(save):
    table = read_table(save("name,mw\na,100\nb,100\nc,200\n\nSource: synthetic\n"))
    assert len(table.rows) == 3
    assert "line 6 ('Source: synthetic')" in table.notes[0]
