"""The table of what mode-0 code may ask of the compiler."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from fifth.errors import FifthError
from fifth.extending import dialogue, generating, parsing
from fifth.extending.uses import uses_under_way
from fifth.run_errors import place_error
from targets.i8086.pc import host

if TYPE_CHECKING:
    from fifth.session import Session

Service = Callable[["Session", host.Mode], None]

_FIRST_NUMBER = 64
_SERVICES: dict[str, Service] = {**parsing.SERVICES, **generating.SERVICES, **dialogue.SERVICES}


def offer_services(session: Session) -> dict[str, int]:
    """Returns their numbers, as the constants by which kernels/pc/compiler.5th knows them."""
    numbers = {}
    for number, (name, service) in enumerate(_SERVICES.items(), _FIRST_NUMBER):
        session.pc.services[number] = partial(_serve, session, service)
        numbers[f"ask-{name}"] = number
    return numbers


def _serve(session: Session, service: Service, caller: host.Mode) -> None:
    uses = session.part(uses_under_way)
    try:
        if uses:
            uses[-1].window.follow()
        service(session, caller)
    except FifthError as error:
        if error.place is None:
            place_error(error, session.modes[0], session.pc.trace())
        raise
