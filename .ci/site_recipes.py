"""An MkDocs hook: a page for each notebook, and a gallery of the list in `recipes/index.md`."""

import base64
import posixpath
import re
from pathlib import Path
from typing import Any

import nbformat
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter
from pictures import with_palette

_ROOT = Path(__file__).parent.parent
_GALLERY = "recipes/index.md"
_ENTRY = re.compile(r"^- \[(.*?)\]\(\.\./\.\./notebooks/(\w+)\.ipynb\): (.*)\n", re.MULTILINE)
_LINK = re.compile(r"\]\((?:\.\./)+notebooks/(\w+)\.ipynb\)")
_THUMBNAIL = 480  # pixels wide


def _groups() -> dict[str, list[tuple[str, str, str]]]:
    """Under each heading of the gallery: the title, notebook and summary of each recipe."""
    sections = (_ROOT / "docs" / _GALLERY).read_text("utf-8").split("\n## ")[1:]
    return {x.partition("\n")[0]: _ENTRY.findall(x) for x in sections}


def _thumbnail(notebook: Any) -> bytes:
    """The figure of the cell that is tagged "thumbnail", or else the last one."""
    tagged = [x for x in notebook.cells if "thumbnail" in x.metadata.get("tags", ())]
    outputs = [
        x.get("data", {}) for cell in tagged or notebook.cells for x in cell.get("outputs", ())
    ]
    last = [x["image/png"] for x in outputs if "image/png" in x][-1]
    return with_palette(base64.b64decode(last), _THUMBNAIL)


def on_config(config: Any) -> None:
    (part,) = (x["Recipes"] for x in config.nav if isinstance(x, dict) and "Recipes" in x)
    for heading, entries in _groups().items():
        part.append({heading: [{title: f"recipes/{name}.md"} for title, name, _ in entries]})


def on_files(files: Files, config: Any) -> None:
    listed = {name for entries in _groups().values() for _, name, _ in entries}
    for path in sorted(_ROOT.glob("notebooks/*.ipynb")):
        if (name := path.stem) not in listed:
            raise PluginError(f"{path.name} is not in the gallery. Add it to docs/{_GALLERY}.")
        notebook = nbformat.read(path, as_version=4)
        for output in (x for cell in notebook.cells for x in cell.get("outputs", ())):
            output.get("data", {}).pop("text/html", None)
        text, extra = MarkdownExporter().from_notebook_node(notebook, {"unique_key": name})
        title, _, rest = text.lstrip().partition("\n")
        download = f'<a href="{name}.ipynb" download>Download this notebook</a>'
        made = {
            f"{name}.md": f"{title}\n\n{download}\n{rest}".encode(),
            f"{name}/{name}.ipynb": path.read_bytes(),
            f"{name}.png": _thumbnail(notebook),
            **extra["outputs"],
        }
        for target, content in made.items():
            files.append(File.generated(config, f"recipes/{target}", content=content))


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    here = page.file.src_uri
    if here == _GALLERY:
        card = r"- [![](\2.png) **\1** \3](\2.md)\n"
        markdown = re.sub(
            f"({_ENTRY.pattern})+",
            lambda x: f'<div class="gallery" markdown>\n\n{_ENTRY.sub(card, x[0])}\n</div>\n',
            markdown,
            flags=re.MULTILINE,
        )
    folder = posixpath.relpath("recipes", posixpath.dirname(here) or ".")
    return _LINK.sub(rf"]({folder}/\1.md)", markdown)
