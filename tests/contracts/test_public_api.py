"""docs/python.md is the list of public names."""

import re
from importlib import import_module
from pathlib import Path

import marketsim

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
LISTED = {
    (module, name)
    for module, names in re.findall(r"^\| `(marketsim[\w.]*)` \| (.+?) \|", PAGE, re.MULTILINE)
    for name in re.findall(r"`(\w+)`", names)
}


def test_every_listed_name_exists_and_the_package_exports_no_other():
    assert [entry for entry in LISTED if not hasattr(import_module(entry[0]), entry[1])] == []
    assert {name for module, name in LISTED if module == "marketsim"} == set(marketsim.__all__)


def test_every_public_name_has_a_docstring_with_an_example():
    found = {entry: getattr(import_module(entry[0]), entry[1]) for entry in LISTED}
    assert [
        entry for entry, own in found.items() if callable(own) and "Example" not in (own.__doc__ or "")
    ] == []


def test_the_docs_import_only_public_names():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        imports = re.findall(
            r"^from (marketsim[\w.]*) import (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE
        )
        assert {(module, name.strip()) for module, names in imports for name in names.split(",")} <= LISTED, (
            page
        )


def test_every_link_between_pages_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        targets = re.findall(r"\]\(([\w./-]+\.(?:md|png))", page.read_text(encoding="utf-8"))
        assert [target for target in targets if not (page.parent / target).is_file()] == [], page


def test_the_example_runs_and_a_higher_co2_price_cuts_emissions(capsys):
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})  # noqa: S102 - our own page
    assert float(capsys.readouterr().out.splitlines()[0]) < 0
