import pytest

from targets.boards import board_kind

KIND = board_kind("rv32")


@pytest.mark.parametrize(
    "change",
    [{"ram_size": 4096}, {"ram_size": 1 << 25}, {"code_size": 16}, {"code_size": 70001}, {"timer_clock": 0}],
    ids=str,
)
def test_settings_that_cannot_work_are_refused_by_name(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        KIND.constants({**KIND.settings, **change})


@pytest.mark.parametrize("ram_size", [1 << 18, 1 << 24])
def test_the_parts_of_the_ram_follow_each_other(ram_size):
    settings = {**KIND.settings, "ram_size": ram_size}
    monitor, memory = KIND.monitor_memory(settings), KIND.memory(settings)
    parts = [monitor.code, monitor.data, memory.code, range(memory.scratch, memory.scratch + 4), memory.data]
    parts += [memory.process_stacks, memory.data_stack, memory.return_stack]
    assert all(parts)
    assert all(one.stop <= other.start for one, other in zip(parts, parts[1:], strict=False))
    assert parts[-1].stop <= KIND.origin(settings) + ram_size
