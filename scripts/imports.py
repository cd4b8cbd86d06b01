#!/usr/bin/env python3
"""Fails if source files import each other in a circle, or if a module uses one that stands below it
in the table of docs/code-map.md. An import counts against the file that defines the item."""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
Module = tuple[str, ...]


def sources() -> dict[Module, str]:
    """Each module's code, without comments or tests."""
    found = {}
    for path in sorted((ROOT / "src").rglob("*.rs")):
        parts = path.relative_to(ROOT / "src").with_suffix("").parts
        if not {"tests", "testing", "main"} & set(parts):
            code = re.sub(r"//.*", "", path.read_text()).split("#[cfg(test)]\nmod tests {")[0]
            found[tuple(part for part in parts if part not in ("mod", "lib"))] = code
    return found


def expand(tree: str) -> Iterator[list[str]]:
    """`a::{b, c}` gives a::b and a::c."""
    if group := re.search(r"\{([^{}]*)\}", tree):
        for item in filter(str.strip, group[1].split(",")):
            yield from expand(tree[: group.start()] + item + tree[group.end() :])
    else:
        yield [part.split()[0] for part in tree.split("::")]


def definer(modules: dict[Module, str], here: Module, path: list[str]) -> Module:
    """Follows a path from `here`, through re-exports, to the module that it ends in."""
    for part in path:
        if part in ("crate", "super"):
            here = here[:-1] if part == "super" else ()
        elif (*here, part) in modules:
            here = (*here, part)
        else:
            exports = re.findall(r"^pub(?:\(\w+\))? use ([^;]*);", modules[here], re.MULTILINE)
            onward = [path for tree in exports for path in expand(tree) if part in path[1:][-1:]]
            return definer(modules, here, onward[0]) if onward else here
    return here


def rank(ranks: dict[Module, int], module: Module) -> int | None:
    """The row of the code map that holds a module. A folder's own mod.rs may have none."""
    for depth in (2, 1):
        if module[:depth] in ranks:
            return ranks[module[:depth]]
    if len(module) > 1:
        sys.exit(f"{'/'.join(module)} has no row in the code map")
    return None


def main() -> None:
    modules = sources()
    imports: dict[Module, set[Module]] = {}
    for module, code in modules.items():
        trees = re.findall(r"^\s*use ([^;]*);", code, re.MULTILINE)
        trees += re.findall(r"(?<!use )\b(?:crate|super)(?:::\w+)+", code)
        trees += re.findall(r"(?<!use )(?<!:)\b(?!super|crate)(\w+)::", code)
        paths = [path for tree in trees for path in expand(tree)]
        imports[module] = {definer(modules, module, path) for path in paths} - {module}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        sys.exit("imports in a circle: " + " ← ".join("::".join(module) for module in error.args[1]))
    rows = re.findall(r"^\| (`[^|]*) \|", (ROOT / "docs/code-map.md").read_text(), re.MULTILINE)
    ranks = {
        tuple(name.split("/")): at
        for at, row in enumerate(rows)
        for name in re.findall(r"`([\w/]+)`", row)
    }
    for module, used in imports.items():
        for other in used:
            own_rank = rank(ranks, module)
            other_rank = rank(ranks, other)
            if own_rank is not None and other_rank is not None and other_rank > own_rank:
                sys.exit(f"{'/'.join(module)} uses {'/'.join(other)}, which is below it in the code map")
    print(f"{len(modules)} files, and no circle among their imports")


if __name__ == "__main__":
    main()
