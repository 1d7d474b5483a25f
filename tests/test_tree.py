"""The tree shows the design."""

from collections import Counter

from corpus import ROOT

SOURCE = ROOT / "src" / "qobf"


def test_a_file_name_means_one_thing():
    """A scheme's folder may repeat a name, for its own oracle, trace and so on."""
    paths = [path.relative_to(SOURCE) for path in SOURCE.rglob("[!_]*.py")]
    names = Counter((*{"paper", "clocked"} & {*path.parts}, path.name) for path in paths)
    assert [name for name, count in names.items() if count > 1] == []


def test_each_folder_of_tests_mirrors_one_of_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert [folder for folder in folders if not (SOURCE / folder).is_dir()] == []


def test_the_architecture_page_names_every_package():
    page = (ROOT / "docs" / "architecture.md").read_text()
    packages = {path.parent.name for path in SOURCE.glob("*/**/__init__.py")}
    assert [name for name in packages if f"{name}/" not in page] == []
