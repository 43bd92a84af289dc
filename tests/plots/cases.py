"""Results of every shape that figures and pages must cope with. All data is synthetic."""

import functools
import warnings

import vasco_td
from tests.results.cases import leaky, sealed, segment, unstable, vessel

ODD = {
    "title": "</title></script><b>T</b> $\\frac{$ {{ 7 * 7 }}",
    "gauge": "_<i>g</i> $a^$ &lt; %{x}",
    "pump": "<a href='#p'>p</a>",
    "material": "<!-- $m_$",
    "beam": "<sup>b</sup>",
    "phase": "<br>$p",
    "gas": "<b>$X_$",
}


def fill(**more):
    """Beam from 100 s to its dump at 600 s, in a warm pipe that is scrubbed and a cold one."""
    wall = {
        "outgassing": "1e-13 mbar l/s/cm^2",
        "electron_yield": 1e-3,
        "conditioning": {"electrons": {"first_dose": "1e13 1/cm^2", "exponent": 0.5}},
    }
    seconds = [0, 100, 200, 600, 600, 900]
    return {
        "title": "A fill",
        "gases": ["H2", "CO"],
        "materials": {"wall": wall, "cold": {"sticking": 0.01}},
        "line": {
            "segments": [
                segment("4 m", electron_flux="1e15 1/m/s"),
                segment("1 m", "15 K", material="cold", diameter="40 mm"),
            ]
        },
        "pumps": {"ion": {"position": "0 m", "speed": "100 l/s"}},
        "beams": {
            "b1": {
                "current": {"seconds": seconds, "values": [0, 0, 0.5, 0.4, 0, 0], "unit": "A"},
                "reference": {"current": "0.5 A"},
            }
        },
        "gauges": {
            "traced": {"position": "1 m", "measured": trace()},
            "summed": {
                "position": "3 m",
                "mean": "2e-9 mbar",
                "minimum": "1e-10 mbar",
                "maximum": "8e-9 mbar",
            },
        },
        "run": {"phases": {"empty": "0 s", "beam": "100 s"}},
        "solver": {"method": "compiled"},
    } | more


def trace():
    return {"seconds": [0, 300, 500, 900], "values": [1e-10, 4e-9, 3e-9, 2e-10], "unit": "mbar"}


def oddly_named():
    document = fill(title=ODD["title"], gases=[ODD["gas"]], species={ODD["gas"]: {"mass": "20 u"}})
    document["materials"][ODD["material"]] = document["materials"].pop("cold")
    document["line"]["segments"][1]["material"] = ODD["material"]
    return document | {
        "gauges": {ODD["gauge"]: document["gauges"]["traced"]},
        "pumps": {ODD["pump"]: document["pumps"]["ion"]},
        "beams": {ODD["beam"]: document["beams"]["b1"]},
        "run": {"phases": {ODD["phase"]: "0 s"}},
    }


def pump_down(**more):
    sticky = {"sorption": {"H2": {"model": "sojourn", "sticking": 0.1, "time": "0.01 s"}}}
    return (
        sealed(
            {"H2": "1e-4 mbar"},
            materials={"wall": sticky | {"outgassing": "1e-12 mbar l/s/cm^2"}},
            pumps={"turbo": {"position": "0 m", "speed": "100 l/s"}},
            run={"duration": "1 h"},
            output={},
            solver={"method": "compiled"},
        )
        | more
    )


def _bake_out():
    heating = {"seconds": [0, 1000, 2000, 3600], "values": [300, 300, 500, 500], "unit": "K"}
    return pump_down(line={"segments": [segment(temperature=heating)]})


def _many_gauges():
    gauges = {f"g{i}": {"position": f"{i / 15} m", "measured": trace()} for i in range(54)}
    return fill(gauges=gauges)


_RUNS = {
    "fill": fill,
    "weaker fill": lambda: fill(pumps={"ion": {"position": "0 m", "speed": "10 l/s"}}),
    "odd names": oddly_named,
    "pump-down": pump_down,
    "bake-out": _bake_out,
    "many gauges": _many_gauges,
    "vessel": vessel,
    "empty": lambda: sealed({"H2": "0 mbar"}, output={}, gauges={"g": {"position": "1 m"}}),
    "runaway": unstable,
    "one time": lambda: leaky(output={"seconds": [0]}),
    "one place": lambda: leaky(output={"positions": ["1 m"]}),
}
_STATIONARY = {
    "steady": fill,
    "steady vessel": lambda: vessel(sources={"leak": {"rate": "1e-6 mbar l/s"}}),
    "steady and empty": vessel,
}
NAMES = [*_RUNS, *_STATIONARY]


@functools.cache
def result(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", vasco_td.VascoWarning)
        if name in _RUNS:
            return vasco_td.simulate(_RUNS[name]())
        return vasco_td.steady(_STATIONARY[name]())
