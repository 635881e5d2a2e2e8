"""Run the snippets of the README and the guides, as a reader of each page would.

A page's blocks run in order, in an empty folder with the demos. A block with a title is saved under
that name, and its Python blocks share their names. Words on the command line choose among pages.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/guides/*.md"))]
BLOCK = re.compile(
    r'^(?P<skipped><!-- not run: .*? -->\n)?```(?P<language>\w*)(?: title="(?P<file>.+?)")?\n'
    r"(?P<text>.*?)^```$",
    re.DOTALL | re.MULTILINE,
)


def script_of(page: Path) -> str:
    lines = ["import pathlib, subprocess"]
    for block in BLOCK.finditer(page.read_text()):
        text = block["text"]
        if block["skipped"]:
            continue
        if block["file"]:
            lines.append(f"pathlib.Path({block['file']!r}).write_text({text!r})")
        elif block["language"] == "sh":
            # A Python block may have started MPI, whose variables would mislead mpirun.
            lines.append(f"subprocess.run(['bash', '-ec', {text!r}], check=True, env=environment)")
        elif block["language"] == "python":
            lines.append(text)
        else:
            sys.exit(f"{page}: a block is neither run nor saved:\n{text}")
    return "import os\nenvironment = dict(os.environ)\n" + "\n".join(lines)


def passes(page: Path) -> bool:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "demos").symlink_to(ROOT / "demos")
        done = subprocess.run(
            [sys.executable, "-c", script_of(page)],
            cwd=scratch,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
    if done.returncode or sys.argv[1:]:
        print(done.stdout)
    print(page.relative_to(ROOT), "fails" if done.returncode else "runs", flush=True)
    return done.returncode == 0


if __name__ == "__main__":
    chosen = [page for page in PAGES if page.stem in sys.argv or len(sys.argv) == 1]
    failures = [page for page in chosen if not passes(page)]
    sys.exit(1 if failures or not chosen else 0)
