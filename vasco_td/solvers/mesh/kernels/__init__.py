"""The compiled loops for the mesh. Start at `survey`, which checks the mesh after each step.

`survey_tables` has its input and output. `cell_errors` and `viscous_errors` estimate the errors,
`front_floor` relaxes them on fronts, and `flow_regime` checks the model's assumptions. `halving`
builds a new mesh.
"""
