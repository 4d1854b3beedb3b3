"""Short tables in legacy code pages keep their names, or the encoding is asked for."""

from itertools import combinations

import pytest

from marketsim.errors import InputError
from marketsim.readers.tables import TableOptions, read_table

NAMES = {
    "cp932": ["鹿島", "千葉火力", "横浜", "ガス1号", "奈井江", "伊方"],
    "euc_jp": ["鹿島", "千葉火力", "横浜", "ガス1号", "奈井江", "伊方"],
    "gbk": ["北京", "宝钢", "石洞口", "深圳电厂", "向家坝", "昌江"],
    "big5": ["高雄", "通霄", "馬鞍山", "台中電廠", "深澳", "青山"],
    "cp949": ["군산", "영월", "포천복합", "삼척", "광양", "안동"],
}


def table(names):
    return "name,max_mw\n" + "".join(f"{name},100\n" for name in names)


def names_in(file, **options):
    return tuple(row.cells["name"] for row in read_table(file, TableOptions(**options)).rows)


@pytest.mark.parametrize("encoding", NAMES)
def test_east_asian_names_are_kept_or_asked_about(save, encoding):
    for names in [*combinations(NAMES[encoding], 1), *combinations(NAMES[encoding], 2)]:
        file = save(table(names), "a.csv", encoding)
        try:
            assert names_in(file) == names
        except InputError as error:
            assert names[0] in str(error) and "Set `encoding`" in str(error)
            assert names_in(file, encoding=encoding) == names
    assert names_in(save(table(NAMES[encoding]), "a.csv", encoding)) == tuple(NAMES[encoding])


@pytest.mark.parametrize(
    "name", ["°C", "Älv", "owner\u2019s", "a\u2013b", "Größe", "Geração", "µg", "€", "Ö"]
)
def test_western_letters_are_not_taken_for_ideographs(save, name):
    assert names_in(save(table([name]), "a.csv", "cp1252")) == (name,)
