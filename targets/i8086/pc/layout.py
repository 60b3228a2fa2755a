"""Where Fifth code keeps things on a PC. Code, data and stacks each have a segment of their own."""

from targets.memory_map import MemoryMap

# Below each main stack lies a guard that catches overflow.
STACK_GUARD = 0x80

MODE_1 = MemoryMap(
    code=range(0x0104, 0x10000),  # a .COM file that keeps these addresses needs room for a first jump
    data=range(0x0200, 0xF000),
    return_stack=range(0x0080, 0x2FE0),
    data_stack=range(0x3080, 0x5E00),
    scratch=0x0100,
    process_stacks=range(0x7000, 0x10000),
)
MODE_0 = MemoryMap(
    code=range(0x0100, 0x10000),
    data=range(0xF000, 0x10000),
    return_stack=range(0x5F00, 0x67E0),
    data_stack=range(0x6880, 0x6F80),
    scratch=0x0180,
)

# The kernel files that are the same for the host PC and for a stand-alone program.
DEVICE_KERNELS = (
    "pc/interrupts.5th",
    "pc/keyboard.5th",
    "pc/files.5th",
    "pc/serial.5th",
    "pc/sound.5th",
    "pc/mouse.5th",
    "pc/windows.5th",
    "pc/graphics.5th",
    "pc/hercules.5th",
    "line.5th",
)
