"""Gathers machine code with labels, and gives each branch the shortest form that reaches."""

from collections.abc import Callable, Sequence

from targets.faults import BuildError


class Label:
    """A place in the code. `address` holds once the code is assembled."""

    __slots__ = ("address",)

    def __init__(self) -> None:
        self.address = 0


Destination = Label | int
# One way to encode a reference: its size, and (own address, destination) -> bytes, or None if out of reach.
Form = tuple[int, Callable[[int, int], bytes | None]]


class _Reference:
    __slots__ = ("choice", "destination", "forms")

    def __init__(self, destination: Destination, forms: Sequence[Form]) -> None:
        self.destination = destination
        self.forms = forms
        self.choice = 0


class Assembler:
    """The base of every processor's encoder."""

    def __init__(self) -> None:
        self._bytes = bytearray()
        self._pieces: list[bytearray | _Reference] = [self._bytes]
        self._labels: list[tuple[Label, int, int]] = []

    def emit(self, *values: int) -> None:
        self._bytes.extend(values)

    def data(self, data: bytes) -> None:
        self._bytes += data

    def bind(self, label: Label) -> Label:
        self._labels.append((label, len(self._pieces) - 1, len(self._bytes)))
        return label

    def here(self) -> Label:
        return self.bind(Label())

    def position(self) -> tuple[int, int]:
        """Equal positions mean that nothing was emitted in between."""
        return len(self._pieces), len(self._bytes)

    def refer(self, destination: Destination, *forms: Form) -> None:
        """Emit an instruction that names an address, in the first of `forms` that reaches it."""
        self._bytes = bytearray()
        self._pieces += (_Reference(destination, forms), self._bytes)

    def largest_size(self) -> int:
        return sum(piece.forms[-1][0] if isinstance(piece, _Reference) else len(piece) for piece in self._pieces)

    def start_to_end_by(self, end: int, alignment: int) -> int:
        """A late start from which the code still ends by `end`. Its size depends on where it stands."""
        safe = end - self.largest_size() & -alignment
        tight = end - len(self.assemble(safe)) & -alignment
        return tight if tight == safe or tight + len(self.assemble(tight)) <= end else safe

    def assemble(self, origin: int) -> bytes:
        for piece in self._pieces:
            if isinstance(piece, _Reference):
                piece.choice = 0
        # A reference only ever widens, so this ends.
        while (code := self._attempt(origin)) is None:
            pass
        return code

    def _attempt(self, origin: int) -> bytes | None:
        starts = []
        address = origin
        for piece in self._pieces:
            starts.append(address)
            address += piece.forms[piece.choice][0] if isinstance(piece, _Reference) else len(piece)
        for label, index, offset in self._labels:
            label.address = starts[index] + offset
        code = bytearray()
        widened = False
        for piece, start in zip(self._pieces, starts, strict=True):
            if not isinstance(piece, _Reference):
                code += piece
                continue
            to = piece.destination
            encoded = piece.forms[piece.choice][1](start, to.address if isinstance(to, Label) else to)
            if encoded is not None:
                code += encoded
            elif piece.choice + 1 < len(piece.forms):
                piece.choice += 1
                widened = True
            else:
                raise BuildError("a jump cannot reach its destination")
        return None if widened else bytes(code)
