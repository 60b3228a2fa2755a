"""The Z80, lifted to micro-operations: every opcode, with exact clock cycles.

Left out: the hidden register WZ, what arithmetic leaves in bits 5 and 3 of F, and NMI. The opcodes after ED that
have no meaning, which the chip skips, are illegal instructions here.
"""

from collections.abc import Callable

from targets.engine import Builder, Cpu, Machine, Value
from targets.engine.values import Operand, constant
from targets.z80 import alu
from targets.z80 import registers as r
from targets.z80.blocks import lift_block
from targets.z80.decoder import Instruction, fetch
from targets.z80.opcodes import CONDITIONS
from targets.z80.registers import CARRY, HALF, PAIRS, PARITY, RAM, SIGN, SP, SUBTRACT, ZERO, A

_CONDITION_FLAGS = (ZERO, CARRY, PARITY, SIGN)


class _Lifter:
    """A method named after a mnemonic lifts it, given its operands."""

    def __init__(self, b: Builder, instruction: Instruction) -> None:
        self.b = b
        self.instruction = instruction
        self.form = instruction.form
        self.size = 2 if any(name in PAIRS or name == "af" for name in self.form.operands) else 1

    def address(self, operand: str) -> Value:
        if operand == "(nn)":
            return constant(self.instruction.value)
        return self.b[PAIRS[operand[1:3]]] + self.instruction.displacement

    def read(self, operand: str) -> Value:
        if operand == "rel":
            return constant(self.b.pc + self.instruction.value & 0xFFFF)
        if operand in ("n", "nn", "0"):
            return constant(self.instruction.value)
        if operand[0] == "(":
            return self.b.load(RAM, self.address(operand), self.size)
        return r.read_register(self.b, operand)

    def write(self, operand: str, value: Operand) -> None:
        if operand[0] == "(":
            self.b.store(RAM, self.address(operand), value, self.size)
        else:
            r.write_register(self.b, operand, value)

    def port(self, operand: str) -> Value:
        return self.b[r.BC] if operand == "(c)" else self.b[A] << 8 | self.instruction.value

    def push_value(self, value: Operand) -> None:
        self.b[SP] -= 2
        self.b.store(RAM, self.b[SP], value, 2)

    def pop_value(self) -> Value:
        value = self.b.load(RAM, self.b[SP], 2)
        self.b[SP] += 2
        return value

    def holds(self, condition: str) -> Value:
        index = CONDITIONS.index(condition)
        return self.b[_CONDITION_FLAGS[index >> 1]] == index & 1

    def transfer(self, condition: Value | None, go: Callable[[], None]) -> None:
        if condition is None:
            return go()
        with self.b.when(condition):
            self.b.cycles(self.form.cycles_taken - self.form.cycles)
            return go()

    # Moves.

    def nop(self) -> None:
        """Only takes time."""

    def ld(self, to: str, source: str) -> None:
        b = self.b
        self.write(to, self.read(source))
        if source in ("i", "r"):
            alu.set_logic_flags(b, b[A])
            b[PARITY] = b[r.IFF2]

    def ex(self, first: str, second: str) -> None:
        values = self.read(first), self.read(second)
        self.write(first, values[1])
        self.write(second, values[0])

    def exx(self) -> None:
        for pair in ("bc", "de", "hl"):
            self.ex(pair, pair + "'")

    def push(self, pair: str) -> None:
        self.push_value(self.read(pair))

    def pop(self, pair: str) -> None:
        self.write(pair, self.pop_value())

    def in_(self, *operands: str) -> None:
        value = self.b.read_port(self.port(operands[-1]))
        if operands[-1] == "(c)":
            alu.set_logic_flags(self.b, value)
        if len(operands) == 2:
            self.write(operands[0], value)

    def out(self, port: str, source: str) -> None:
        self.b.write_port(self.port(port), self.read(source))

    def ldi(self) -> None:
        lift_block(self.b, self.form.opcode[-1])

    ldd = ldir = lddr = cpi = cpd = cpir = cpdr = ini = ind = inir = indr = outi = outd = otir = otdr = ldi

    # Arithmetic.

    def add(self, *operands: str) -> None:
        b, mnemonic, value = self.b, self.form.mnemonic, self.read(operands[-1])
        if self.size == 1:
            return alu.accumulate(b, mnemonic, value)
        pair = self.read(operands[0])
        if mnemonic == "add":
            total = pair + value
            b[CARRY], b[HALF], b[SUBTRACT] = total >> 16, (pair ^ value ^ total) >> 12, 0
        else:
            total = alu.add_or_subtract(b, pair, value, b[CARRY], subtract=mnemonic == "sbc", bits=16)
        return self.write(operands[0], total)

    adc = sub = sbc = and_ = or_ = xor = cp = add

    def inc(self, operand: str) -> None:
        b, down, value = self.b, self.form.mnemonic == "dec", self.read(operand)
        if self.size == 2:
            return self.write(operand, value - 1 if down else value + 1)
        carry = b[CARRY]
        result = alu.add_or_subtract(b, value, 1, 0, subtract=down)
        b[CARRY] = carry
        return self.write(operand, result)

    dec = inc

    def neg(self) -> None:
        self.b[A] = alu.add_or_subtract(self.b, constant(0), self.b[A], 0, subtract=True)

    def daa(self) -> None:
        alu.decimal_adjust(self.b)

    def cpl(self) -> None:
        b = self.b
        b[A], b[HALF], b[SUBTRACT] = ~b[A], 1, 1

    def scf(self) -> None:
        b = self.b
        b[CARRY], b[HALF], b[SUBTRACT] = 1, 0, 0

    def ccf(self) -> None:
        b = self.b
        b[CARRY], b[HALF], b[SUBTRACT] = b[CARRY] ^ 1, b[CARRY], 0

    # Bits. An indexed form may name a register that gets a copy of the result.

    def rla(self) -> None:
        b = self.b
        b[A], b[HALF], b[SUBTRACT] = alu.shift(b, self.form.mnemonic[:-1], b[A]), 0, 0

    rra = rlca = rrca = rla

    def rl(self, *places: str) -> None:
        result = alu.shift(self.b, self.form.mnemonic, self.read(places[0]))
        alu.set_logic_flags(self.b, result)
        for place in places:
            self.write(place, result)

    rr = rlc = rrc = sla = sra = sll = srl = rl

    def rld(self) -> None:
        b, a, byte = self.b, self.b[A], self.read("(hl)")
        left = self.form.mnemonic == "rld"
        self.write("(hl)", (byte << 4 | a & 15 if left else a << 4 | byte >> 4) & 0xFF)
        b[A] = a & 0xF0 | (byte >> 4 if left else byte & 15)
        alu.set_logic_flags(b, b[A])

    rrd = rld

    def bit(self, number: str, place: str) -> None:
        b, found = self.b, self.read(place) & 1 << int(number)
        b[ZERO] = b[PARITY] = found == 0
        b[SIGN], b[HALF], b[SUBTRACT] = found >> 7, 1, 0

    def set(self, number: str, *places: str) -> None:
        value, bit = self.read(places[0]), 1 << int(number)
        result = value | bit if self.form.mnemonic == "set" else value & (bit ^ 0xFF)
        for place in places:
            self.write(place, result)

    res = set

    # Control.

    def jp(self, *operands: str) -> None:
        *condition, to = operands
        target = self.address(to) if to[0] == "(" else self.read(to)
        self.transfer(self.holds(*condition) if condition else None, lambda: self.b.jump(target))

    jr = jp

    def djnz(self, to: str) -> None:
        self.b[r.BC] -= 0x100
        self.transfer(self.b[r.BC] >= 0x100, lambda: self.b.jump(self.read(to)))

    def enter(self, address: int) -> None:
        self.push_value(self.b.next_pc)
        self.b.jump(address, links=True)

    def call(self, *operands: str) -> None:
        self.transfer(self.holds(operands[0]) if operands[1:] else None, lambda: self.enter(self.instruction.value))

    def rst(self, address: str) -> None:
        self.enter(int(address))

    def ret(self, *condition: str) -> None:
        self.transfer(self.holds(*condition) if condition else None, lambda: self.b.jump(self.pop_value()))

    def retn(self) -> None:
        self.b[r.IFF1] = self.b[r.IFF2]
        self.b.allow_interrupts()
        self.ret()

    def reti(self) -> None:
        self.retn()
        self.b.trap(RETI_TRAP)

    def halt(self) -> None:
        self.b.halt()

    def di(self) -> None:
        self.b[r.IFF1] = self.b[r.IFF2] = 0

    def ei(self) -> None:
        self.b[r.IFF1] = self.b[r.IFF2] = 1
        self.b.allow_interrupts(after_next=True)

    def im(self, mode: str) -> None:
        self.b[r.INTERRUPT_MODE] = int(mode)


def _lift(b: Builder) -> None:
    instruction = fetch(b.fetch, 0)
    b.spell = lambda: str(fetch(iter(b.fetched).__next__, b.pc) or "(illegal)")
    if instruction is None:
        return b.illegal()
    form = instruction.form
    b.cycles(form.cycles)
    b.size = form.size  # a lone prefix is known only from the byte after it
    b[r.REFRESH] += min(len(form.opcode), 2)
    method = form.mnemonic + "_" if form.mnemonic in ("in", "and", "or") else form.mnemonic
    getattr(_Lifter(b, instruction), method)(*form.operands)
    return None


RETI_TRAP = 0  # Zilog's peripherals watch the bus for RETI, so a board hears of it through `Machine.on_trap`
CPU = Cpu("z80", r.REGISTERS, [RAM], _lift)


def enter_interrupt(machine: Machine, bus: int) -> None:
    """Accept a maskable interrupt, with this byte on the data bus. In mode 0 it must be an RST."""
    mode = machine[r.INTERRUPT_MODE]
    machine[r.IFF1] = machine[r.IFF2] = 0
    machine[r.REFRESH] += 1
    machine[SP] -= 2
    machine.store(RAM, machine[SP], machine.pc, 2)
    machine.pc = machine.load(RAM, machine[r.VECTOR_PAGE] << 8 | bus, 2) if mode == 2 else 0x38 if mode else bus & 0x38
    machine.cycles += 19 if mode == 2 else 13
