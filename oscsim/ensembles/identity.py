"""The name under which a store knows a measure: ``name@own+outer``.

`own` is a checksum of its statements and of the values that it carries: its defaults, its closure
and its attributes. `outer`, if there is one, covers the global variables and the user's functions
that it reads. Installed libraries count by their names alone.
"""

import __future__

import ast
import dataclasses
import dis
import inspect
import io
import pickle
import re
import sys
import textwrap
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from inspect import getfile
from types import CodeType
from typing import Any

from ..equilibria import Equilibrium

# oscsim's measures whose definitions are frozen. Their rows outlive any rewording of their code.
FROZEN = ("passage", "wandering", "merger", "hopping", "parting", "kicks", "overshoot", "ending")


def name_of(measure: Any) -> str:
    """What its author called a measure."""
    function = getattr(measure, "func", measure)  # of a partial
    return str(getattr(function, "__name__", type(function).__name__))


def _is_constant(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return value is None or isinstance(value, int | float | str)


def _is_installed(value: Any) -> bool:
    """Whether a module, function or class belongs to a library, and not to the user."""
    name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", "builtins")
    file = str(getattr(sys.modules.get(name), "__file__", ""))
    return str(name).split(".")[0] in {"oscsim", *sys.stdlib_module_names} or "-packages" in file


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _nested(inner)


@cache  # so that a later edit to the file changes nothing; code in two files may compare equal
def _statements(code: CodeType, _file: str = "") -> str:
    """A function's body without comments and layout, or its bytecode if its file says otherwise."""
    with suppress(OSError, SyntaxError, ValueError):
        file = ast.parse("".join(inspect.findsource(code)[0]))
        parts = [file, *(ast.Module([one], []) for one in file.body)]  # as a notebook compiles it
        flags = code.co_flags & __future__.annotations.compiler_flag
        is_current = any(code in _nested(compile(part, "", "exec", flags)) for part in parts)
        if is_current and code.co_name != "<lambda>":
            function: Any = ast.parse(textwrap.dedent(inspect.getsource(code))).body[0]
            return "\n".join(map(ast.unparse, function.body[bool(ast.get_docstring(function)) :]))
    others = [one for one in code.co_consts if not _is_constant(one)]
    constants = list(filter(_is_constant, code.co_consts))
    rest = [_statements(one) if inspect.iscode(one) else _checksum({"": one}) for one in others]
    return repr([code.co_code, code.co_names, constants, *rest])


def _carried(function: Any) -> dict[str, Any]:
    """The values in a function's closure, and its defaults."""
    arguments = inspect.signature(function, follow_wrapped=False).parameters.values()
    defaults = {one.name: one.default for one in arguments if one.default is not one.empty}
    return {**inspect.getclosurevars(function).nonlocals, **defaults, **vars(function)}


def _outer(function: Any) -> dict[str, Any]:
    """The global variables that a function reads, here and in the user's other modules."""
    if _is_installed(sys.modules.get(function.__globals__.get("__name__"), function)):
        return {}
    steps = [step for code in _nested(function.__code__) for step in dis.get_instructions(code)]
    names = [step.argval for step in steps if step.opname == "LOAD_GLOBAL"]
    found = {name: function.__globals__[name] for name in names if name in function.__globals__}
    names = [step.argval for step in steps if step.opcode in dis.hasname]
    for module in filter(inspect.ismodule, [*found.values(), *_carried(function).values()]):
        if not _is_installed(module):
            found |= {f"{module.__name__}.{n}": vars(module)[n] for n in names if n in vars(module)}
    return {n: one for n, one in found.items() if not (inspect.ismodule(one) or _is_fixed(n, one))}


def _is_fixed(name: str, value: Any) -> bool:
    """Whether a variable is just an import, or the type of a result."""
    is_import = getattr(value, "__name__", None) == name and _is_installed(value)
    return is_import or (inspect.isclass(value) and hasattr(value, "_fields"))


class _Fingerprint(pickle.Pickler):
    """A pickle that holds the user's code and not its name, and is the same in every process."""

    seen: list[Any]

    def persistent_id(self, value: Any) -> Any:
        if inspect.ismodule(value):
            return value.__name__.replace("oscsim.measures.", "oscsim.")  # as rows have it
        if inspect.isfunction(value) or inspect.isclass(value):
            if value in self.seen or (_is_installed(value) and "<" not in value.__qualname__):
                return value.__qualname__
            self.seen.append(value)
        if inspect.isfunction(value):
            return _statements(value.__code__, getfile(value)), _carried(value), _outer(value)
        if inspect.isclass(value):
            own = [one for one in vars(value).items() if not re.match("_abc|__(?!call)", one[0])]
            return value.__name__, value.__bases__, own
        if inspect.ismethod(value):
            return value.__func__, value.__self__
        if isinstance(value, set | frozenset):
            return sorted(_checksum({"a set": one}) for one in value)
        if isinstance(value, Equilibrium):  # without what it has cached so far
            return dataclasses.astuple(value)
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if hasattr(value, "__wrapped__") and _is_installed(type(value)):  # cached, or compiled
            return [value.__wrapped__]
        return None


def _checksum(variables: dict[str, Any]) -> str:
    content = io.BytesIO()
    pickler = _Fingerprint(content, protocol=4)
    pickler.seen = []
    for name, value in variables.items():
        try:
            pickler.dump(value)
        except Exception as error:
            raise ValueError(
                f"a store cannot tell this measure from another, because it uses {name}, which has "
                f"no fingerprint ({error}). Make that inside the measure, or run with no store"
            ) from None
    return f"{zlib.crc32(content.getvalue()):08x}"


def identity(measure: Any) -> str:
    """A measure's name and, unless it is `FROZEN`, its checksums."""
    function, name = getattr(measure, "__func__", measure), name_of(measure)
    if not inspect.isfunction(function):
        return f"{name}@{_checksum({'an argument or attribute': measure})}"
    if str(function.__module__).startswith("oscsim.") and name in FROZEN:
        return name
    carried, outer = _carried(function), _outer(function)
    if (owner := getattr(measure, "__self__", None)) is not None:
        carried |= {f"self.{key}": one for key, one in getattr(owner, "__dict__", {}).items()}
        inherited = set(dir(owner)) - set(getattr(owner, "__dict__", ()))
        if outer or any(inherited & set(code.co_names) for code in _nested(function.__code__)):
            outer["self"] = owner
    # Stored rows depend on this form, in which plain constants stand as they are.
    constants = list(filter(_is_constant, carried.values()))
    own = [_statements(function.__code__, getfile(function)), constants]
    rest = {n: one for n, one in carried.items() if not (_is_constant(one) or _is_fixed(n, one))}
    name += f"@{zlib.crc32(ascii([*own, _checksum(rest)] if rest else own).encode()):08x}"
    return f"{name}+{_checksum(outer)}" if outer else name
