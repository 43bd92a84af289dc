"""The solvers: from a `Scenario` to densities, stationary or in time.

Start at `steady` for the stationary state and the critical current, and at `transient.run` for a
run in time. docs/methods.md describes the methods. These terms are used throughout:

    u           The variable that is continuous along a pipe: n sqrt(T / 293.15 K) with thermal
                transpiration, and the density n without.
    y           The unknowns of a run: the molecules in the gas at each node, then on each patch.
    region      A segment or a vessel.
    component   A region, a pump, a source or a connection.
    field       One coefficient of the balance equation: VOLUME, CONDUCTANCE, SINK, SOURCE or HELD.
                (The class `Fields` is something else: the densities that a solver returns.)
    factor      A function of time that multiplies a coefficient, such as a pump's `scale`. Arrays
                named `values` or `factors` have a row for each product of factors in use.
    drive       All factors of a run as piecewise linear functions of time. Their points are knots.
    age         The time since the last jump or sharp corner of the drive.
    piece       A uniform length of pipe between two neighbouring joints or items of hardware.
    skeleton    The pieces and the nodes between them. A mesh divides each piece into cells.
    patch       The wall around one node, if it has a state, which means a coverage that is tracked.
    survey      The check after a time step that estimates the error of each cell.
"""
