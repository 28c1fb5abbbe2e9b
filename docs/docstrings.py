"""A Griffe extension that prepares the NumPy-style docstrings for the API reference."""

import re
from itertools import groupby
from typing import Any

import griffe


class Docstrings(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **kwargs: Any) -> None:
        prepare(pkg)


def prepare(item: griffe.Object) -> None:
    """Prepare an object and its members."""
    if item.docstring:
        item.docstring.value = to_markdown(item)
        keep_parameters_as_written(item.docstring)
    if item.is_function:
        show_values_of_defaults(item)
    for member in item.members.values():
        if not member.is_alias:
            prepare(member)


def to_markdown(item: griffe.Object) -> str:
    """Return the docstring with Markdown for its roles, "See Also" names, citations and literal blocks."""
    text = re.sub(r":(?:func|class|meth):`(.+?)`", lambda role: link(item, role[1]), item.docstring.value)
    text = re.sub(r"(?<=See Also\n--------\n)[\w., ]*\w", lambda names: links(item, names[0]), text)
    text = re.sub(r"^\.\. (\[\d+\])|(\[\d+\])_", r"\1\2", text, flags=re.M)
    return re.sub(r"::$", ":", text, flags=re.M)


def link(item: griffe.Object, name: str) -> str:
    """Return a link to a name of the item's class or module, or else of the package."""
    scope = item.parent if item.is_function else item
    if name in scope.members and not scope.members[name].is_alias:
        return f"[`{name}`][{scope.path}.{name}]"
    return f"[`{name}`][nx_streambp.{name.removeprefix('nx_streambp.')}]"


def links(item: griffe.Object, names: str) -> str:
    return ", ".join(link(item, name) for name in names.split(", "))


def keep_parameters_as_written(docstring: griffe.Docstring) -> None:
    """Keep ``a, b : float`` as one entry, and leave the defaults to the signature.

    Griffe would give each name in a list the type and the default of the first, and would take the first of
    ``{"x", "y"}`` for the default.
    """
    types = dict(re.findall(r"^(\w[\w, ]*) : (.+)$", docstring.value, re.M))
    for section in docstring.parsed:
        if section.kind is griffe.DocstringSectionKind.parameters:
            entries = []
            for description, group in groupby(section.value, lambda parameter: parameter.description):
                names = ", ".join(parameter.name for parameter in group)
                entries.append(
                    griffe.DocstringParameter(names, description=description, annotation=types.get(names))
                )
            section.value = entries


def show_values_of_defaults(function: griffe.Function) -> None:
    """Put its value in the place of a default that is a constant: 3 for ``_DefaultInt(3)``."""
    for parameter in function.parameters:
        default = parameter.default
        if isinstance(default, griffe.ExprName) and default.canonical_path.startswith("nx_streambp."):
            constant = function.modules_collection[default.canonical_path]
            if constant.is_attribute:
                parameter.default = re.sub(r"^_Default\w+\((.*)\)$", r"\1", str(constant.value))
