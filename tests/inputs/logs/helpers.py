"""Short ways to read a log written in a test, and to put signals on a run's clock."""

import warnings
from datetime import UTC, datetime
from types import SimpleNamespace

from pydantic import TypeAdapter

from vasco_td.errors import collected_warnings
from vasco_td.inputs import units
from vasco_td.inputs.logs import ReadOptions, read_log
from vasco_td.inputs.signals import SignalReader, SignalSpec, TraceSpec

AMPS_PER_CHARGE = 1.602176634e-19 * 11245.5
GEV = 1.602176634e-10
B1 = "LHC.BCTDC.A6R4.B1:BEAM_INTENSITY"

_KINDS = {
    "current": units.CURRENT,
    "energy": units.ENERGY,
    "scale": units.NUMBER,
    "temperature": units.TEMPERATURE,
}
_SIGNAL, _TRACE = TypeAdapter(SignalSpec), TypeAdapter(TraceSpec)


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def unix(text):
    return utc(text).timestamp()


def write(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, content, **options):
    return read_log(write(folder, content), ReadOptions(**options))


def rows(header, *columns):
    lines = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *lines]) + "\n"


def settle(folder, run=None, fill=None, **specs):
    """Keys that start with "gauge" are traces; the others start with their kind."""
    reader = SignalReader(folder, "s.toml", fill)
    with collected_warnings() as said, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        for key, spec in specs.items():
            if key.startswith("gauge"):
                reader.add_trace(key, _TRACE.validate_python(spec), key)
            else:
                reader.add(key, _SIGNAL.validate_python(spec), _KINDS[key.rstrip("12")])
        settled = reader.settle(**(run or {}))
    found = {k: reader.trace(k) if k.startswith("gauge") else reader.signal(k) for k in specs}
    return SimpleNamespace(run=settled, said="\n".join(said), checksums=reader.checksums, **found)
