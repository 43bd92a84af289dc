"""One scenario with every law switched on."""

from tests.solvers.lines import segment, table


def everything(gases, mbar, ends="closed", shift=0.0):
    """It lasts 200 s; `shift` moves its signals earlier, for a run that starts later."""

    def signal(seconds, values, unit=None):
        return table([t - shift for t in seconds], values, unit)

    cryo = {"model": "cryosorption", "sticking": 0.1, "capacity": "1e13 1/cm^2", "energy": "400 K"}
    spread = {"lowest_energy": "50 kJ/mol", "highest_energy": "80 kJ/mol"}
    common = {"sticking": 0.01, "capacity": "1e13 1/cm^2"}
    conditioning = {"first_dose": "1e14 1/cm^2", "exponent": 0.5}
    materials = {
        "neg": {
            "sticking": {"H2": 1e-3, "CO": 0.02, "CO2": 0.03},
            "getter": {"capacity": "1e13 1/cm^2", "exponent": 2},
            "sorption": {"H2O": {"model": "sojourn", "sticking": 0.01, "energy": "60 kJ/mol"}},
        },
        "steel": {
            "outgassing": "1e-11 mbar l/s/cm^2",
            "outgassing_law": {"exponent": 1, "age": "100 s", "activation_energy": "30 kJ/mol"},
            "ion_yield": 0.3,
            "electron_yield": 1e-3,
            "photon_yield": 1e-4,
            "conditioning": {"electrons": conditioning, "photons": conditioning},
            "sorption": {
                "H2O": {"model": "temkin", **common, **spread},
                "CO": {"model": "langmuir", **common, "energy": "70 kJ/mol"},
                "CO2": {"model": "freundlich", **common, "pressure": "1e-3 mbar", "exponent": 0.3},
            },
        },
        "screen": {
            "distributed_pumping": "10 l/s/m",
            "sorption": {"H2": cryo | {"photon_recycling": 0.01, "electron_recycling": 0.1}},
        },
    }
    flux = {"photon_flux": "1e16 1/m/s", "electron_flux": "1e15 1/m/s"}
    curve = {"pressures": [1e-12, 1e3], "unit": "mbar", "factors": [0.3, 1.0]}
    beam = {
        "current": signal([0, 50, 200], [0.1, 0.5, 0.4], "A"),
        "reference": {"current": "0.5 A"},
    }
    return {
        "gases": gases,
        "physics": {"beam_pumping": True},
        "materials": materials,
        "line": {
            "ends": ends,
            "segments": [
                segment(
                    1, 0.04, material="steel", temperature=signal([0, 200], [293, 350], "K"), **flux
                ),
                segment(1, 0.05, material="neg", beams=["b1"]),
                segment(0.5, 0.04, material="screen", temperature="15 K", **flux),
            ],
        },
        "beams": {"b1": beam, "b2": beam},
        "volumes": {
            "v": {"position": "0.3 m", "volume": "2 l", "area": "0.1 m^2", "material": "steel"}
        },
        "pumps": {
            "p": {
                "position": "0 m",
                "speed": "5 l/s",
                "curve": curve,
                "ultimate_pressure": {"CO": "1e-9 mbar"},
            }
        },
        "valves": {
            "gate": {
                "position": "1 m",
                "open": signal([0, 60, 60, 140, 150, 200], [1, 1, 0, 0, 0.5, 0.5]),
            },
            "hole": {"position": "1.5 m", "diameter": "10 mm"},
        },
        "initial": {"pressure": f"{mbar} mbar"},
    }
