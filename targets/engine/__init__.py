"""Runs machine code. A processor is described once, by a lifter; an evaluator and a translator share it."""

from targets.engine.board import Board, Event, SerialLine
from targets.engine.builder import Builder, Cpu, Memory, Register
from targets.engine.machine import Machine
from targets.engine.scheduler import Scheduler
from targets.engine.values import Operand, Value, constant, select

__all__ = [
    "Board",
    "Builder",
    "Cpu",
    "Event",
    "Machine",
    "Memory",
    "Operand",
    "Register",
    "Scheduler",
    "SerialLine",
    "Value",
    "constant",
    "select",
]
