"""Hooks for `make docs`: add the README, the notebook and the examples, and render mathematics."""

import html
import re
from pathlib import Path

import griffe
import nbformat
from latex2mathml.converter import convert
from mkdocs.structure.files import File
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


class FenceExamples(griffe.Extension):
    """Marks the examples in docstrings as code, which Markdown would take for quotations."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text, mark, example = obj.docstring.value.partition(">>> ")
            obj.docstring.value = text + (mark and fenced("pycon", mark + example))


def on_files(files, config):
    """Add the pages that are made from files outside this folder."""
    readme = (ROOT / "README.md").read_text().replace("](docs/", "](")
    pages = {"index.md": readme, "notebook.md": notebook_page(ROOT / "examples" / "tour.ipynb")}
    # A browser shows a file that ends in .txt, where it would download the others.
    for path in (*ROOT.glob("examples/*.py"), *ROOT.glob("C*.*"), ROOT / "LICENSE"):
        pages[f"{path.relative_to(ROOT).as_posix()}.txt"] = path.read_text()
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown, **_):
    """Point the links that leave this folder at the pages that `on_files` added."""
    markdown = markdown.replace("](../README.md", "](index.md").replace("](../", "](")
    markdown = markdown.replace("](examples/tour.ipynb", "](notebook.md")
    return re.sub(r"\]\((examples/\w+\.py|LICENSE|C[A-Z]+\.\w+)\)", r"](\1.txt)", markdown)


def on_page_content(content, **_):
    """Turn LaTeX into MathML, which a browser renders with no script."""

    def mathml(match):
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    return FORMULA.sub(mathml, content)


def notebook_page(path):
    """Run a notebook, and return its cells and outputs as Markdown. An error stops the build."""
    notebook, parts = nbformat.read(path, as_version=4), []
    NotebookClient(notebook, timeout=300).execute()
    for cell in notebook.cells:
        is_text = cell.cell_type == "markdown"
        parts.append(
            cell.source.replace("](../docs/", "](") if is_text else fenced("python", cell.source)
        )
        for output in cell.get("outputs", ()):
            data = output.get("data", {"text/plain": output.get("text", "")})
            if "image/png" in data:
                parts.append(f'<img alt="A plot" src="data:image/png;base64,{data["image/png"]}">')
            else:
                parts.append(data.get("text/html") or fenced("text", data["text/plain"]))
    return "\n\n".join(parts)


def fenced(language, text):
    return f"```{language}\n{text.rstrip()}\n```"
