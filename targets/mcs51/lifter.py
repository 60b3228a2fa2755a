"""What each 8051 instruction does."""

import operator
from functools import cache

from targets.engine import Builder, Cpu, Value, select
from targets.mcs51 import cpu
from targets.mcs51.cpu import CARRY, EXTERNAL, HALF_CARRY, INTERNAL, OVERFLOW, SP, A, B, read, write
from targets.mcs51.instructions import CLOCKS_PER_CYCLE, Operand, decode
from targets.mcs51.listing import instruction_text

_LOGIC = {"anl": operator.and_, "orl": operator.or_, "xrl": operator.xor}
_DPTR = Operand("dptr")


@cache
def describe(ram: range) -> Cpu:
    """The processor on a board whose `ram` is wired as both code and data."""
    return Cpu("8051", cpu.REGISTERS, [EXTERNAL, INTERNAL], lambda b: _lift(b, ram))


def _lift(b: Builder, ram: range) -> None:
    instruction = decode(lambda _: b.fetch(), 0)
    if instruction and instruction.form.kinds[-1:] in (("rel",), ("addr11",)):
        instruction = decode(lambda address: b.fetched[address - b.pc & 0xFFFF], b.pc)
    b.spell = lambda: instruction_text(instruction) if instruction else "db $A5"
    if instruction is None:
        b.illegal()
        return
    form, operands = instruction
    b.cycles(form.cycles * CLOCKS_PER_CYCLE)
    if form.kinds[-1:] == ("rel",) and form.mnemonic != "sjmp":
        with b.when(_condition(b, form.mnemonic, *operands[:-1])):
            b.jump(operands[-1].value)
            if form.mnemonic == "jbc":
                write(b, operands[0], 0)
    elif form.mnemonic == "movx":
        if operands[0].kind == "a":
            b[A] = b.load(EXTERNAL, cpu.external_address(b, operands[1], ram))
        else:
            b.store(EXTERNAL, cpu.external_address(b, operands[0], ram), b[A])
    elif not (_transfer(b, form.mnemonic, operands) or _move(b, form.mnemonic, operands)):
        _compute(b, form.mnemonic, *operands)


def _condition(b: Builder, mnemonic: str, *operands: Operand) -> Value | int:
    match mnemonic:
        case "jc" | "jnc":
            return b[CARRY] == (mnemonic == "jc")
        case "jz":
            return b[A] == 0
        case "jnz":
            return b[A]
        case "cjne":
            first, second = read(b, operands[0]), read(b, operands[1])
            b[CARRY] = first < second
            return first != second
        case "djnz":
            count = read(b, operands[0], latch=True) - 1 & 0xFF
            write(b, operands[0], count)
            return count
    return read(b, operands[0], latch=mnemonic == "jbc") == (mnemonic != "jnb")


def _transfer(b: Builder, mnemonic: str, operands: tuple[Operand, ...]) -> bool:
    match mnemonic:
        case "sjmp" | "ajmp" | "ljmp":
            b.jump(operands[0].value)
        case "acall" | "lcall":
            b.store(INTERNAL, b[SP] + 1 & 0xFF, b.next_pc & 0xFF)
            b.store(INTERNAL, b[SP] + 2 & 0xFF, b.next_pc >> 8)
            b[SP] += 2
            b.jump(operands[0].value, links=True)
        case "ret" | "reti":
            b.jump(b.load(INTERNAL, b[SP]) << 8 | b.load(INTERNAL, b[SP] - 1 & 0xFF))
            b[SP] -= 2
            if mnemonic == "reti":
                b.trap(cpu.INTERRUPT_ENDED)
                b.allow_interrupts(after_next=True)
        case "jmp":
            b.jump(b[A] + read(b, _DPTR) & 0xFFFF)
        case _:
            return mnemonic == "nop"
    return True


def _move(b: Builder, mnemonic: str, operands: tuple[Operand, ...]) -> bool:
    match mnemonic:
        case "mov":
            write(b, operands[0], read(b, operands[1]))
        case "clr" | "setb":
            write(b, operands[0], int(mnemonic == "setb"))
        case "movc":
            b[A] = b.load(EXTERNAL, b[A] + (b.next_pc if operands[1].kind == "@a+pc" else read(b, _DPTR)) & 0xFFFF)
        case "push":
            b[SP] += 1
            b.store(INTERNAL, b[SP], read(b, operands[0]))
        case "pop":
            top = b.load(INTERNAL, b[SP])
            b[SP] -= 1
            write(b, operands[0], top)
        case "xch" | "xchd":
            mine, other = b[A], read(b, operands[1])
            swapped = (mine ^ other) & (0xFF if mnemonic == "xch" else 0x0F)
            write(b, operands[1], other ^ swapped)
            b[A] = mine ^ swapped
        case _:
            return False
    return True


def _compute(b: Builder, mnemonic: str, first: Operand, second: Operand | None = None) -> None:
    a = b[A]
    match mnemonic:
        case "inc" | "dec":
            write(b, first, read(b, first, latch=True) + (1 if mnemonic == "inc" else -1))
        case "cpl":
            write(b, first, read(b, first, latch=True) ^ 0xFF)
        case "rl" | "rr" | "swap":
            left = {"rl": 1, "swap": 4, "rr": 7}[mnemonic]
            b[A] = a << left | a >> 8 - left
        case "rlc":
            b[A], b[CARRY] = a << 1 | b[CARRY], a >> 7
        case "rrc":
            b[A], b[CARRY] = a >> 1 | b[CARRY] << 7, a
        case "mul":
            product = a * b[B]
            b[A], b[B], b[CARRY], b[OVERFLOW] = product, product >> 8, 0, product > 0xFF
        case "div":
            by = b[B]
            b[A], b[B] = select(by, a // by, a), select(by, a % by, by)
            b[CARRY], b[OVERFLOW] = 0, by == 0
        case "da":
            low = a + select((a & 0xF > 9) | b[HALF_CARRY], 6, 0)
            carry = b[CARRY] | (low > 0x9F)
            b[A], b[CARRY] = low + select(carry, 0x60, 0), carry
        case _:
            assert second is not None
            if mnemonic in _LOGIC:
                write(b, first, _LOGIC[mnemonic](read(b, first, latch=True), read(b, second)))
            else:
                _add(b, read(b, second), 0 if mnemonic == "add" else b[CARRY], subtract=mnemonic == "subb")


def _add(b: Builder, other: Value | int, carry: Value | int, subtract: bool) -> None:
    a = b[A]
    result = a - other - carry if subtract else a + other + carry
    carries = a ^ other ^ result
    b[A], b[CARRY], b[HALF_CARRY], b[OVERFLOW] = result, result >> 8, carries >> 4, (carries ^ carries >> 1) >> 7
