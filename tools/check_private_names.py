"""Fails if a layer of the package reads or calls another layer's underscore names."""

import ast
import sys
from collections import defaultdict
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "python" / "farfield"
# Public, for a named tuple.
COMMON = {"_asdict"}


def layer_of(path: Path) -> str:
    parts = path.relative_to(PACKAGE).parts
    return parts[0] if len(parts) > 1 else ""


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__") and name not in COMMON


def defined_in(tree: ast.Module) -> set[str]:
    """The methods and the attributes of its classes."""
    members = [m for node in ast.walk(tree) if isinstance(node, ast.ClassDef) for m in node.body]
    return {m.name for m in members if isinstance(m, ast.FunctionDef)} | {
        m.target.id for m in members if isinstance(m, ast.AnnAssign)
    }


def used_in(tree: ast.Module) -> list[tuple[int, str]]:
    """On other objects than `self`. `_replace` and `_set` use the fields that they name."""
    uses = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls"):
            uses += [] if node.attr in ("_replace", "_set") else [(node.lineno, node.attr)]
        elif isinstance(node, ast.Call):
            uses += [(node.lineno, word.arg) for word in node.keywords if word.arg]
    return [(line, name) for line, name in uses if is_private(name)]


def main() -> int:
    trees = {path: ast.parse(path.read_text("utf-8")) for path in sorted(PACKAGE.rglob("*.py"))}
    own = defaultdict(set)
    for path, tree in trees.items():
        own[layer_of(path)] |= defined_in(tree)
    faults = [
        f"{path.relative_to(PACKAGE)}:{line}: {name} is private to another layer"
        for path, tree in trees.items()
        for line, name in used_in(tree)
        if name not in own[layer_of(path)]
    ]
    print(*faults, sep="\n", end="\n" if faults else "")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
