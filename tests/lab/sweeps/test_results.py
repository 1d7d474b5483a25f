"""Results in a notebook."""

from xml.etree import ElementTree

from qobf.lab import Results, Row

RESULTS = Results("<script>&", "packed", (), 1, (Row(1, 100, 40, 0.4), Row(2, 100, 40, 0.9)))


def test_the_html_table_has_each_row_and_escapes_the_name():
    page = ElementTree.fromstring(f"<div>{RESULTS._repr_html_()}</div>")
    assert page.find("table/caption/b").text == "<script>& (packed, seed 1)"
    assert page.find(".//script") is None
    rows = [[cell.text for cell in row] for row in page.iter("tr")]
    assert [(row[0], row[2], row[-1]) for row in rows[1:]] == [("1", "40", None), ("2", "40", "*")]
    assert "outside the interval" in page.find("p/small").text


def test_a_plot_with_no_path_is_a_figure_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    figure = RESULTS.plot()
    assert figure.axes[0].get_xlabel() == "security parameter λ"
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert list(tmp_path.iterdir()) == []
