"""Recognises binary formats that cannot be read here, so that the error can name the format."""

import re

from vasco_td.errors import InputError

_EXPORT = "Export the data as CSV, or load it in Python and pass it as `data`."
_UNPACK = "Unpack it first; of compressed files only gzip is read."

_NAMES_AND_REMEDIES = {
    rb"SDDS[1-9]\s": ("an SDDS file", "Export its columns as CSV, as with sddsprintout."),
    rb"TDS[mh][\0-\xff]\0": ("a LabVIEW TDMS file", _EXPORT),
    rb"root\0": ("a ROOT file", _EXPORT),
    rb"MATLAB \d\.\d MAT-file": ("a MATLAB MAT file", _EXPORT),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"CDF[\x01\x02\x05]": ("a NetCDF file", _EXPORT),
    rb"\x93NUMPY": ("a NumPy .npy file", _EXPORT),
    rb"ARROW1\0|FEA1\0": ("a Feather (Arrow) file", "Save it as Parquet or CSV."),
    rb"Obj\x01": ("an Avro file", "Save it as Parquet or CSV."),
    rb"CPYU?A \d": ("an Origin project", "Export the worksheet as CSV."),
    rb"\xd0\xcf\x11\xe0": ("an old Office file, such as .xls", "Save it as .xlsx or CSV."),
    rb"%PDF-\d": ("a PDF document", "Export the data as CSV."),
    rb"\x89PNG|\xff\xd8\xff": ("a picture", "Export the data as CSV."),
    rb"BZh\d1AY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ\0": ("an xz archive", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"(?s:.{257})ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"\x80[\x02-\x05]|\(dp\d": (
        "a pickle",
        "Loading one can run code. Load it yourself and save it as JSON, {name: [times, values]}, "
        "or pass the dict from Python.",
    ),
}
"""Each key is a regular expression for the first bytes of a file."""


def refuse_known_binary(content: bytes, label: str) -> None:
    """Raise an `InputError` if the content starts with one of the signatures above."""
    for signature, (name, remedy) in _NAMES_AND_REMEDIES.items():
        if re.match(signature, content):
            raise InputError(f"{label}: this is {name}, a format that is not read here. {remedy}")
