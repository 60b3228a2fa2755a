"""The benchmark programs. Each defines `bench`, which leaves the result that its first line names."""

from pathlib import Path

OWN_PROGRAMS = Path(__file__).parent


def sources(folder: Path, cell_bits: int = 16, twin: str = ".5th") -> list[Path]:
    """The Fifth programs for cells of this width that also exist with the suffix `twin`."""
    return [
        source
        for source in sorted(folder.glob("*.5th"))
        if source.with_suffix(twin).exists() and source.stem.endswith("8") == (cell_bits == 8)
    ]
