"""Keep what Python wrote by itself off the API page."""

from typing import Any

from sphinx.application import Sphinx


def skip_fields(app: Sphinx, what: str, name: str, member: Any, *_: Any) -> bool | None:
    """A named tuple's fields stand in its signature already. None leaves the choice to Sphinx."""
    return str(member.__doc__).startswith("Alias for field number") or None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", skip_fields)
