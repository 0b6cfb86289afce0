"""What import-linter cannot see: private names across packages, and the public surface."""

import ast
import inspect
from collections import defaultdict
from functools import cached_property

from markets import ROOT

import stablematch as sm

SOURCE = ROOT / "src" / "stablematch"
TUPLE_METHODS = {"_replace", "_asdict"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def reaches(trees):
    """The private attributes and names that a package uses and does not define, given its parsed modules."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)} | TUPLE_METHODS
    own |= {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    attributes = [node for node in nodes if isinstance(node, ast.Attribute) and is_private(node.attr)]
    on_self = [node for node in attributes if getattr(node.value, "id", None) in ("self", "cls")]
    own |= {node.attr for node in on_self if isinstance(node.ctx, ast.Store)}
    imported = [
        alias.name for node in nodes if isinstance(node, ast.ImportFrom) and node.module for alias in node.names
    ]
    return {node.attr for node in attributes if node not in on_self} - own | set(filter(is_private, imported))


def test_no_package_reaches_for_anothers_private_names():
    packages = defaultdict(list)
    for path in SOURCE.rglob("*.py"):
        packages[path.relative_to(SOURCE).parts[0]].append(ast.parse(path.read_text("utf-8")))
    assert len(packages) > 10 and {name: found for name, trees in packages.items() if (found := reaches(trees))} == {}
    assert reaches([ast.parse("from ..a import _b\nmarket._model")]) == {"_b", "_model"}


def test_every_public_name_has_a_docstring():
    named = [(name, getattr(module, name)) for module in (sm, sm.paper) for name in module.__all__]
    members = [
        (f"{name}.{key}", member)
        for name, value in named
        if inspect.isclass(value)
        for key, member in vars(value).items()
        if not key.startswith("_")
        and (callable(member) or isinstance(member, property | cached_property | classmethod))
    ]
    # A dataclass or a named tuple that has none is given its own signature.
    missing = [name for name, value in named + members if (value.__doc__ or f"{name}(").startswith(f"{name}(")]
    assert len(members) > 50 and missing == []
