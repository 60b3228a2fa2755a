"""Jumps, calls, returns and interrupts."""

from targets.engine import Builder, Operand, Value, constant
from targets.i8086.lifter.moves import pop_flags
from targets.i8086.lifter.operands import Decoding, opcodes
from targets.i8086.lifter.state import CF, CX, IF, LESS, RAM, RESULT, SP, TF, parity_of, read_flags, sign_of

TRAP_OPCODE = 0x0F


def _near(b: Builder, offset: Operand) -> Value:
    return constant(offset) & 0xFFFF | b.pc & 0xFFFF0000


def _relative(d: Decoding, size: int) -> Value:
    distance = d.fetch_signed() if size == 1 else d.b.fetch(2)
    return _near(d.b, d.b.next_pc + distance)


def _condition(b: Builder, code: int) -> Value:
    result = b[RESULT]
    zero = result & 0xFFFF == 0
    match code >> 1:
        case 0:
            holds = b[LESS] ^ sign_of(result)
        case 1 | 3:
            holds = b[CF] | zero if code & 4 else b[CF]
        case 2:
            holds = zero
        case 4:
            holds = sign_of(result)
        case 5:
            holds = parity_of(result)
        case _:
            holds = b[LESS] | zero if code & 2 else b[LESS]
    return holds == 0 if code & 1 else holds


def _branch(d: Decoding, condition: Value, cycles_if_not: int, more_if_taken: int = 12) -> None:
    target = _relative(d, 1)
    d.b.cycles(cycles_if_not)
    with d.b.when(condition):
        d.b.cycles(more_if_taken)
        d.b.jump(target)


@opcodes(*range(0x70, 0x80))
def _jump_if(d: Decoding) -> None:
    _branch(d, _condition(d.b, d.opcode & 15), 4)


@opcodes(0xE0, 0xE1, 0xE2, 0xE3)
def _loop(d: Decoding) -> None:
    b = d.b
    if d.opcode == 0xE3:
        _branch(d, b[CX] == 0, 6)
        return
    b[CX] -= 1
    if d.opcode == 0xE2:
        _branch(d, b[CX] != 0, 5)
    elif d.opcode == 0xE1:
        _branch(d, (b[CX] != 0) & _condition(b, 4), 6)
    else:
        _branch(d, (b[CX] != 0) & _condition(b, 5), 5, 14)


@opcodes(0xE9, 0xEA, 0xEB)
def _jump(d: Decoding) -> None:
    d.b.jump(d.b.fetch(4) if d.opcode == 0xEA else _relative(d, 2 if d.opcode == 0xE9 else 1))
    d.b.cycles(15)


def _call(d: Decoding, target: Operand, is_far: bool) -> None:
    if is_far:
        d.push(d.b.pc >> 16)
    d.push(d.b.next_pc & 0xFFFF)
    d.b.jump(target, links=True)


@opcodes(0x9A, 0xE8)
def _call_direct(d: Decoding) -> None:
    is_far = d.opcode == 0x9A
    _call(d, d.b.fetch(4) if is_far else _relative(d, 2), is_far)
    d.b.cycles(28 if is_far else 19)


_INDIRECT_CYCLES = {2: (16, 21), 3: (0, 37), 4: (11, 18), 5: (0, 24)}


@opcodes(0xFF, fields=_INDIRECT_CYCLES)
def _indirect(d: Decoding) -> None:
    is_far = bool(d.field & 1)
    if is_far and not d.in_memory:
        d.b.illegal()
        return
    target = d.load(4) if is_far else _near(d.b, d.read())
    if d.field < 4:
        _call(d, target, is_far)
    else:
        d.b.jump(target)
    d.cycles(*_INDIRECT_CYCLES[d.field])


_RETURN_CYCLES = {0xC2: 12, 0xC3: 8, 0xCA: 17, 0xCB: 18}


@opcodes(*_RETURN_CYCLES)
def _return(d: Decoding) -> None:
    b = d.b
    b.jump(d.pop() | d.pop() << 16 if d.opcode & 8 else _near(b, d.pop()))
    if not d.opcode & 1:
        b[SP] += b.fetch(2)
    b.cycles(_RETURN_CYCLES[d.opcode])


@opcodes(0xCC, 0xCD, 0xCE)
def _interrupt(d: Decoding) -> None:
    b = d.b
    number = b.fetch() if d.opcode == 0xCD else 3 if d.opcode == 0xCC else 4
    if d.opcode == 0xCE:
        with b.when(_condition(b, 1)):
            b.cycles(4)
    routine = b.load(RAM, 4 * number, 4)
    d.push(read_flags(b))
    _call(d, routine, is_far=True)
    b[IF] = b[TF] = 0
    b.cycles({0xCC: 52, 0xCD: 51, 0xCE: 53}[d.opcode])


@opcodes(0xCF)
def _return_from_interrupt(d: Decoding) -> None:
    d.b.cycles(16)
    pop_flags(d, d.pop() | d.pop() << 16)


@opcodes(0xF4)
def _halt(d: Decoding) -> None:
    d.b.cycles(2)
    d.b.halt()


@opcodes(0x9B)
def _wait(d: Decoding) -> None:
    d.b.cycles(3)


@opcodes(TRAP_OPCODE)
def _trap(d: Decoding) -> None:
    d.b.cycles(2)
    d.b.trap(d.b.fetch())
