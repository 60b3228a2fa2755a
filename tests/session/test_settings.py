"""ipu.toml: layers, forms, and the errors."""

import sys

import pytest

from fifth.settings import Settings, SettingsError, describe, load_settings

FILE = """version = 1
baud = 9600
dtr_pulse = true
screen = "vga"
printer = "impresión.txt"
[ports]
com1 = "/dev/ttyS0"
[targets]
2 = "8051@/dev/ttyUSB0"
"""
READ = Settings(
    baud=9600,
    dtr_pulse=True,
    screen="vga",
    printer="impresión.txt",
    ports={1: "/dev/ttyS0"},
    targets={2: "8051@/dev/ttyUSB0"},
)


@pytest.fixture
def local(tmp_path):
    return tmp_path / "ipu.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp437"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_the_file_is_read_in_any_form(local, encoding, line_end):
    local.write_bytes(FILE.replace("\n", line_end).replace("baud ", "baud\xa0").encode(encoding))
    assert load_settings() == READ


@pytest.mark.skipif(sys.platform != "linux", reason="moves the config folder with XDG_CONFIG_HOME")
def test_options_beat_the_current_folder_which_beats_the_user_folder(local):
    user = local.parent / "config" / "fifth" / "ipu.toml"
    user.parent.mkdir(parents=True)
    user.write_text('baud = 300\nscreen = "cga"\ntime_slicing = true\n[ports]\ncom1 = "a"\ncom2 = "b"')
    local.write_text('baud = 1200\nscreen = "ega"')
    settings = load_settings(baud=2400, screen=None, ports={2: "c"})
    assert settings == Settings(baud=2400, screen="ega", time_slicing=True, ports={1: "a", 2: "c"})
    assert 'screen = "ega"  # from ipu.toml' in describe(settings)
    assert "baud = 2400  # from an option" in describe(settings)


def test_what_is_described_can_be_read_again(local):
    local.write_text(describe(READ), encoding="utf-8")
    assert load_settings() == READ


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("buad = 1", "unknown key buad; did you mean baud"),
        ('[ports]\ncom5 = "x"', "unknown key ports.com5"),
        ('[targets]\n1 = "pc"', "unknown key targets.1"),
        ('[targets]\n2 = "6502"', "targets.2 must be"),
        ('baud = "fast"', "baud must be a baud rate"),
        ("baud = true", "baud must be a baud rate"),
        ("ports = 3", "ports must be a table"),
        ('encoding = "rot13"', "encoding must be"),
        ("version = 2", "version is 2"),
        ("\nbaud = ", "line 2|end of document"),
    ],
)
def test_a_mistake_is_named(local, text, cause):
    local.write_text(text)
    with pytest.raises(SettingsError, match=f"ipu.toml: .*(?:{cause})"):
        load_settings()
