"""Reads HDF5 from LHCMeasurementTools: datasets `NAME!t_stamps` and `NAME!values` per variable."""

import io
import re

import numpy as np

from vasco_td.errors import InputError
from vasco_td.inputs.logs.formats.contract import Format
from vasco_td.inputs.logs.log import Log, ReadOptions
from vasco_td.inputs.logs.memory import read_data
from vasco_td.inputs.tables.text import check_size


def _read(content: bytes, label: str, options: ReadOptions) -> Log:
    import h5py

    try:
        with h5py.File(io.BytesIO(content), "r") as store:
            names = [key.removesuffix("!t_stamps") for key in store if key.endswith("!t_stamps")]
            sets = {name: (store[f"{name}!t_stamps"], store[f"{name}!values"]) for name in names}
            check_size(sum(part.nbytes for pair in sets.values() for part in pair), label)
            data = {name: (np.ravel(t[()]), values[()]) for name, (t, values) in sets.items()}
    except InputError:
        raise
    except Exception as error:  # h5py maps the library's faults onto many built-in exceptions.
        raise InputError(f"{label}: the HDF5 file is damaged ({error}). Copy it again.") from None
    if not data:
        raise InputError(
            f"{label}: this HDF5 file has no datasets NAME!t_stamps and NAME!values, as "
            "LHCMeasurementTools writes them. Export its data as CSV."
        )
    return read_data(data, options, label)


FORMAT = Format("LHCMeasurementTools HDF5", re.compile(rb"\A\x89HDF"), _read)
