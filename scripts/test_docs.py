#!/usr/bin/env python3
"""Runs the `sh` blocks of the README and the manual, and follows their links.

    scripts/test_docs.py [FOLDER OF ss-iter]

A page's blocks run in order, in one empty folder. A `text` block that comes straight after one must be
among what it printed, line for line, where `...` stands for anything. `console` blocks are not run.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COMMANDS = re.compile(r"^```sh\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
BLOCK = re.compile(r"^```.*?^```\n", re.MULTILINE | re.DOTALL)
LINK = re.compile(r'\]\(([^)\s]+)\)|src="([^"]+)"')


def failed_commands(page: Path, binaries: Path) -> Iterator[str]:
    environment = {**os.environ, "PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}"}
    with tempfile.TemporaryDirectory() as folder:
        for commands, shown in COMMANDS.findall(page.read_text()):
            done = subprocess.run(
                ["bash", "-euo", "pipefail", "-c", commands],
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            if done.returncode:
                yield f"exit status {done.returncode} from\n{commands}{done.stdout}"
                return
            for line in shown.splitlines():
                pattern = ".*".join(map(re.escape, line.split("...")))
                if not re.search(f"^{pattern}$", done.stdout, re.MULTILINE):
                    yield f"shows `{line}`, but the output is\n{done.stdout}"


def anchors(page: Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page: Path) -> Iterator[str]:
    for link in map("".join, LINK.findall(BLOCK.sub("", page.read_text()))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if "://" not in link and (not target.exists() or anchor and anchor not in anchors(target)):
            yield f"links to {link}, which is not there"


def main() -> None:
    binaries = Path(sys.argv[1]).resolve() if len(sys.argv) > 1 else ROOT / "target/release"
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    faults = [
        f"{page.relative_to(ROOT)}: {fault}"
        for page in pages
        for fault in (*broken_links(page), *failed_commands(page, binaries))
    ]
    if faults:
        sys.exit("\n".join(faults))
    blocks = sum(len(COMMANDS.findall(page.read_text())) for page in pages)
    print(f"{len(pages)} pages: {blocks} blocks ran, and no link is broken")


if __name__ == "__main__":
    main()
