"""Chooses the advice to give when memory runs out, from what the command was doing."""

import traceback

_FEWER_PARTS = "Use fewer segments or gases"
_SMALLER_RESULT = "Run the scenario again with a longer output.step or fewer output.positions"

_BY_MODULE = {
    "vasco_td.inputs.logs": "A log is too large: export a shorter time or fewer variables",
    "vasco_td.inputs.signals": "A signal is too long: shorten the run, or thin out its log",
    "vasco_td.inputs.legacy": "Split the model into shorter stretches",
    "vasco_td.inputs.tables": "A table is too large: remove what is not needed from it",
    "vasco_td.inputs.scenario": f"{_FEWER_PARTS}, or shorter lists",
}
"""Advice for a failure while reading input. The first package that is in the traceback applies."""

_BY_COMMAND = {
    "run": f"{_FEWER_PARTS}, fewer output.positions or a larger solver.tolerance",
    "steady": f"{_FEWER_PARTS}, or fewer output.positions",
    "critical_current": _FEWER_PARTS,
    "check": _FEWER_PARTS,
    "fit": "Fit fewer scenarios or keys at once, or shorten the runs",
    "campaign": "Use fewer --workers, or split the campaign into several",
    "compare": _SMALLER_RESULT,
    "plot": _SMALLER_RESULT,
    "report": _SMALLER_RESULT,
    "export": _SMALLER_RESULT,
    "log": "Export a shorter time or fewer variables",
    "convert": "Split the model into shorter stretches",
}


def advice_on_memory(error: BaseException, command: str) -> str:
    """The advice, as whole sentences. `command` is the name of the command's function."""
    at_work = [f.f_globals.get("__name__", "") for f, _ in traceback.walk_tb(error.__traceback__)]
    reading = (
        advice
        for package, advice in _BY_MODULE.items()
        if any(module.startswith(package) for module in at_work)
    )
    advice = next(reading, _BY_COMMAND.get(command, "Close other programs"))
    return f"{advice}. Or give it a machine or a job with more memory."
