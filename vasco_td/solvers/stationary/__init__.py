"""The exact stationary state of molecular flow, and its stability.

Start at `profile`. `exact` solves the linear problem, `pumping` iterates on pump curves, and
`stability` finds the critical current. `beaming` and `missing_mouths` warn where diffusion fails.
"""
