"""Builds the model from the user's files. No other layer sees a unit, time zone or old format.

Start at `scenario`, which loads a scenario file. Each folder uses only those below it in this list:

- `scenario` builds the model, and `legacy` converts PyVASCO and VASCO models.
- `lattice` reads the optics and apertures of a machine.
- `schema` defines and checks the keys of a scenario.
- `signals` puts everything that varies in time on the run's clock.
- `logs` reads logged data, and `stored` opens the result of an earlier run.
- `tables` reads CSV and Excel tables, and `units` converts quantities to SI.
"""
