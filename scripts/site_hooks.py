"""MkDocs hooks, so that the Markdown which reads well in the checkout also makes the site.

The README becomes the home page, each linked file of the checkout gets a page, and formulas become
MathML, which browsers typeset with no script.
"""

import html
import os
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parent.parent
DOCS, README = ROOT / "docs", ROOT / "README.md"
LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")
FORMULA = re.compile(r'(?<=class="arithmatex">)\\([(\[])(.*?)\\[)\]](?=</)', re.DOTALL)
LANGUAGES = {".py": "python", ".yml": "yaml", ".cff": "yaml"}


def page_of(path: Path) -> str:
    """Relative to docs/."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    if path == README:
        return "index.md"
    return f"source/{path.relative_to(ROOT).as_posix().lstrip('.')}.md"


def listing(path: Path) -> str:
    """A demo's docstring and picture come before its code."""
    title, code = f"# {path.relative_to(ROOT)}\n\n", path.read_text()
    if path.is_relative_to(ROOT / "demos"):
        _, docstring, code = code.split('"""', 2)
        heading, _, text = docstring.partition("\n\n")
        name = path.stem.lstrip("0123456789_").replace("_", "-")
        image = os.path.relpath(f"images/demo-{name}.png", Path(page_of(path)).parent)
        picture, command = f"![Its picture]({image})", f"python {path.relative_to(ROOT)}"
        title = f"# {heading.rstrip('.')}\n\n{text}\n{picture}\n\n`{command}`\n\n"
    return f"{title}```{LANGUAGES[path.suffix]}\n{code.strip()}\n```\n"


def on_files(files: Files, config: dict) -> Files:
    linked = {
        (page.parent / link).resolve()
        for page in (README, *DOCS.rglob("*.md"))
        for link in LINK.findall(page.read_text())
    }
    files.append(File.generated(config, "index.md", content=README.read_text()))
    for path in sorted(linked - {README}):
        if path.is_file() and not path.is_relative_to(DOCS):
            files.append(File.generated(config, page_of(path), content=listing(path)))
    return files


def on_page_markdown(markdown: str, page, **_) -> str:
    here = Path(page.file.src_uri).parent
    if here.parts[:1] == ("source",):
        return markdown
    folder = ROOT if page.file.src_uri == "index.md" else DOCS / here
    return LINK.sub(lambda m: os.path.relpath(page_of((folder / m[0]).resolve()), here), markdown)


def on_page_content(content: str, **_) -> str:
    def typeset(match: re.Match) -> str:
        return convert(html.unescape(match[2]), display="block" if match[1] == "[" else "inline")

    return FORMULA.sub(typeset, content)
