"""Ballistic transport: the stationary state of round pipes, from straight molecular flights.

Let J be the flux that leaves the wall, K the view factor between two wall points, alpha the
sticking probability and q the flux that the wall releases. Every wall point x then obeys

    integral K(x, y) (J(x) - J(y)) dy + J alpha / (1 - alpha) = q / (1 - alpha).

Start reading at `state.py`. `outline.py` and `surface.py` describe the wall, and `elements.py`
meshes it. `links.py` couples the elements, with the kernels in `view_factors.py` and
`link_sums.py`. `system.py` solves the equation on one mesh, `refinement.py` repeats that on finer
meshes, and `instability.py` finds the critical current.

These terms are used throughout, with z along the axis and r the radius:

    outline   the curve in the (z, r) plane that gives the wall when it is revolved about the axis
    panel     a straight piece of the outline: a side wall, an annulus at a step, or an end face
    patch     a piece of wall with uniform alpha and q; one panel may have several
    element   a piece of a panel, on which J is one cubic in Legendre polynomials
    share     a place on an element, from 0 at its start to 1 at its end
    chord     the straight flight between two wall points
    link      a pair of elements whose exchange of molecules is computed

The kernels here are not in a folder named kernels, so editing them does not recompile all others.
They must therefore use nothing from another file, because the cache would not notice its changes.
"""
