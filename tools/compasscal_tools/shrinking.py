"""Rewrites a module for mpy-cross, so that it brings fewer names. A board never frees one.

Every line keeps its number, and every function its name, so that tracebacks still lead to the source.
"""

import ast
import re
from collections.abc import Iterator
from importlib.util import resolve_name

_PRIVATE_CONSTANT = re.compile(r"TYPE_CHECKING|_[A-Z_0-9]+")
# No program calls these.
_INTERNAL = re.compile(r"compasscal/(filter/|fitting/|memory/|storage/|compass/(?!heading|tracker))")

Edit = tuple[ast.stmt | ast.expr | ast.arg, str]  # what to put in a node's place


def shrunk(name: str, source: bytes, keywords: set[str]) -> bytes:
    """`name` is its path below /lib. `keywords` are all that any call passes by name."""
    tree, lines = ast.parse(source), source.split(b"\n")
    edits = [*_constants(tree), *_imports(tree, name), *_arguments(tree, name, keywords)]
    for node, text in sorted(edits, key=lambda edit: (-edit[0].lineno, -edit[0].col_offset)):
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        end = node.col_offset + len(node.arg) if isinstance(node, ast.arg) else node.end_col_offset
        edited = lines[first][: node.col_offset] + text.encode() + lines[last][end:]
        lines[first : last + 1] = [edited] + [b""] * (last - first)
    return b"\n".join(lines)


def keywords_in(source: bytes) -> set[str]:
    return {node.arg for node in ast.walk(ast.parse(source)) if isinstance(node, ast.keyword) and node.arg}


def _constants(tree: ast.Module) -> Iterator[Edit]:
    """The compiler puts a private const()'s value wherever its name is used."""
    for node in tree.body:
        if isinstance(node, ast.Assign) and _is_literal(node.value):
            names, value = ast.unparse(node.targets[0]).strip("()").split(", "), ast.literal_eval(node.value)
            if all(_PRIVATE_CONSTANT.fullmatch(name) for name in names):
                pairs = zip(names, value if len(names) > 1 else [value], strict=True)
                yield node, "; ".join(f"{name} = const({value!r})" for name, value in pairs)


def _is_literal(value: ast.expr) -> bool:
    """Without a minus sign, which mpy-cross 1.22 cannot apply to a float."""
    return all(isinstance(node, ast.Constant | ast.Tuple | ast.Load) for node in ast.walk(value))


def _imports(tree: ast.Module, name: str) -> Iterator[Edit]:
    """A module's whole name is in RAM anyway. A part of it, such as `linalg.matrix`, would be one more."""
    package = name.rpartition("/")[0].replace("/", ".")
    for node in ast.walk(tree):
        if package and isinstance(node, ast.ImportFrom) and node.level and "." in (node.module or ""):
            whole = resolve_name("." * node.level + (node.module or ""), package)
            yield node, ast.unparse(ast.ImportFrom(whole, node.names, 0))


def _arguments(tree: ast.Module, name: str, keywords: set[str]) -> Iterator[Edit]:
    """Those that are only ever passed by position become _1, _2 and so on."""
    methods = [member for node in tree.body if isinstance(node, ast.ClassDef) for member in node.body]
    for function in tree.body + methods:
        if isinstance(function, ast.FunctionDef) and (
            _INTERNAL.match(name) or re.fullmatch(r"_[a-z]\w*", function.name)
        ):
            names = [argument.arg for argument in function.args.args]
            short = {old: f"_{i}" for i, old in enumerate(names, 1) if old != "self" and old not in keywords}
            for node in ast.walk(function):
                if isinstance(node, ast.arg | ast.Name):
                    old = node.arg if isinstance(node, ast.arg) else node.id
                    if old in short:
                        yield node, short[old]
