"""Turns the fault of a run into an error that names the word and the place."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fifth.errors import RunError
from fifth.source import Place
from targets.faults import RunFault
from targets.ir.graph import Site

if TYPE_CHECKING:
    from fifth.modes import Mode

_CALLERS_SHOWN = 4


def explain_fault(asked: Mode, fault: RunFault) -> RunError:
    mode = asked if fault.mode is None else asked.session.modes.get(fault.mode, asked)
    cause = f"{fault.fault.cause}: {fault.detail}" if fault.detail else fault.fault.cause
    sites = [site for site in _sites(mode, fault) if not site.definition.kernel and isinstance(site.place, Place)]
    if sites and sites[0].definition.name:
        cause += f" in '{sites[0].definition.name}'"
    if mode.number > 1:
        cause += f" on {mode.title}"
    error = RunError(cause, sites[0].place if sites else None)
    for place in list(dict.fromkeys(site.place for site in sites))[1 : _CALLERS_SHOWN + 1]:
        error.trail.append(("called from here", place))
    return error


def _sites(mode: Mode, fault: RunFault) -> Iterator[Site]:
    """Innermost first. The addresses are those after an instruction, as return addresses are."""
    for address in dict.fromkeys(fault.addresses):
        site = mode.image.site_at(address - 1)
        while site is not None:
            yield site
            site = site.caller
