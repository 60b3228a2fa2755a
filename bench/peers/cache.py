"""Remembers what a C compiler made of a source, because SDCC searches for seconds and always finds the same."""

import hashlib
import json
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from bench.peers.measure import Measure, require

_PEERS = Path(__file__).parent
FOLDER = _PEERS.parents[1] / "build" / "peers"


def remembered(measure: Callable[[Path], Measure], source: Path, compiler: str) -> Measure:
    require(compiler)
    inputs = [source, Path(str(shutil.which(compiler))), Path(measure.__code__.co_filename), _PEERS / "measure.py"]
    entry = FOLDER / hashlib.sha256(b"".join(path.read_bytes() for path in inputs)).hexdigest()
    with suppress(OSError, ValueError, TypeError):
        return Measure(*json.loads(entry.read_text()))
    found = measure(source)
    with suppress(OSError):
        FOLDER.mkdir(parents=True, exist_ok=True)
        entry.write_text(json.dumps(found))
    return found
