"""The Sphinx extension that adds to the Markdown what only the site has.

That is the navigation, the generated reference, and the link to each notebook. So the pages hold no
directives, and read as they are in the repository.
"""

import re
from pathlib import Path

from api_pages import api_pages
from command_pages import command_sections


def toctree(pages, *options):
    """Write the directive that puts pages into the navigation."""
    return "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def listed_pages(text):
    """Return the pages to which the first column of a table links."""
    return re.findall(r"^\| \[.*?\]\((\S+)\.md\)", text, re.M)


def navigation(index):
    """Make each section of the index that lists pages a part of the sidebar."""
    parts = []
    for section in index.split("\n## ")[1:]:
        title, _, text = section.partition("\n")
        if pages := listed_pages(text):
            parts.append(toctree(pages, ":hidden:", f":caption: {title}"))
    return "".join(parts)


def write_api_pages(app):
    """Fill the folder api/, leaving alone what has not changed so that Sphinx can skip it."""
    folder = Path(app.srcdir) / "api"
    folder.mkdir(exist_ok=True)
    pages = {folder / f"{name}.rst": text for name, text in api_pages().items()}
    for stale in set(folder.glob("*.rst")) - set(pages):
        stale.unlink()
    for path, text in pages.items():
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def complete_page(app, name, source):
    """Add the generated part of a page to its text, `source[0]`."""
    if name == "recipes":
        source[0] += toctree(listed_pages(source[0]), ":hidden:")
    elif name == "index":
        source[0] += navigation(source[0])
    elif name == "changelog":
        changes = Path(app.srcdir).parent / "CHANGELOG.md"
        source[0] = changes.read_text("utf-8").replace("](docs/", "](")
        app.env.note_dependency(changes)
    elif name == "reference":
        source[0] += toctree([f"api/{page}" for page in api_pages()], ":maxdepth: 1")
        app.env.note_reread()
    elif name == "commands":
        source[0] += command_sections()
        app.env.note_reread()
    elif source[0].startswith("---\nfile_format: mystnb"):
        link = f"{{nb-download}}`Download this page as a notebook <{Path(name).name}.ipynb>`"
        source[0] = re.sub(r"^# .*", rf"\g<0>\n\n{link}", source[0], count=1, flags=re.M)


def link_outside(app, name, source):
    """Make links that leave docs/ work: offer a file for download, and just name a folder."""
    docs = Path(app.srcdir)

    def rewrite(link):
        text, target = link[1].replace("`", ""), link[2]
        path = (docs / name).parent.joinpath(target).resolve()
        if path.is_relative_to(docs):
            return link[0]
        return f"`{text}`" if path.is_dir() else f"{{download}}`{text} <{target}>`"

    source[0] = re.sub(r"(?<!!)\[([^][]+)\]\((\.\./[^)#]+)[^)]*\)", rewrite, source[0])


def keep_absolute_values(app, what, name, thing, options, lines):
    """Keep |Z| in a docstring's prose from being read as a substitution of reStructuredText."""
    end = lines.index("Examples") if "Examples" in lines else len(lines)
    lines[:end] = [re.sub(r"(^|[ (])\|(?=\w)", r"\1\\|", line) for line in lines[:end]]


def setup(app):
    app.connect("autodoc-process-docstring", keep_absolute_values, priority=400)  # before numpydoc
    app.connect("source-read", link_outside)
    app.connect("builder-inited", write_api_pages)
    app.connect("source-read", complete_page)
    return {"parallel_read_safe": True}
