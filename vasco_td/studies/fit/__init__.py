"""Fits a scenario's values to its measured gauges, and estimates the errors of the fit.

Start at `fitting.py`, which runs these steps:

1. `parameters.py` turns the user's keys into unknowns. Each is the logarithm of a factor on the
   starting values, so the search starts at zero. A vector of them is a "point".
2. `cases.py` solves each scenario at trial values, through `trials.py` if it need not be loaded
   again. `misfit.py` joins the residuals ln(simulated / measured), and takes their Jacobian,
   which is called the "slopes".
3. `search.py` minimises the cost that `loss.py` defines.
4. `departures.py` looks for systematic residuals, with the test in `noise.py`. `uncertainty.py`
   gives the parameters' covariance, and `scatter.py` the scatter of the gauges about the model.
5. `doubts.py` words the warnings, `handover.py` puts the errors into the fitted scenario, and
   `outcome.py` holds the public `Fit` and writes the files.
"""
