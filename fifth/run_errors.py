"""Turns the fault of a run into an error that names the word and the place."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from fifth.compiling.index_checks import explain_index
from fifth.errors import FifthError, RunError
from fifth.text.source import Place
from targets.faults import Fault, RunFault
from targets.ir.graph import Site

if TYPE_CHECKING:
    from fifth.modes import Mode

_CALLERS_SHOWN = 4


def explain_fault(asked: Mode, fault: RunFault) -> RunError:
    mode = asked if fault.mode is None else asked.session.modes.get(fault.mode, asked)
    error = RunError(f"{fault.fault.cause}: {fault.detail}" if fault.detail else fault.fault.cause)
    word = place_error(error, mode, fault.addresses)
    if fault.fault is Fault.INDEX:
        error.cause = explain_index(mode, error.place) or error.cause
    if fault.fault is Fault.ERR and (place := error.place):
        # A built-in word reports its trouble through an ERR that the user never wrote.
        written = place.source.text[place.start : place.end].upper()
        error.cause = error.cause if written == "ERR" else f"{written} failed"
    if word:
        error.cause += f" in '{word}'"
    if mode.number > 1:
        error.cause += f" on {mode.title}"
    return error


def place_error(error: FifthError, mode: Mode, addresses: Sequence[int]) -> str:
    """Give the error the innermost place in the user's text, and its callers. Returns the name of that word."""
    sites = [site for site in _sites(mode, addresses) if not site.definition.kernel and isinstance(site.place, Place)]
    if not sites:
        return ""
    error.place = sites[0].place
    for place in list(dict.fromkeys(site.place for site in sites))[1 : _CALLERS_SHOWN + 1]:
        error.trail.append(("called from here", place))
    return sites[0].definition.name


def _sites(mode: Mode, addresses: Sequence[int]) -> Iterator[Site]:
    """Innermost first. The addresses are those after an instruction, as return addresses are."""
    for address in dict.fromkeys(addresses):
        site = mode.image.site_at(address - 1)
        while site is not None:
            yield site
            site = site.caller
