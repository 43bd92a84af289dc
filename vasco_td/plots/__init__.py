"""Figures of a result. Start at `figures`, which chooses the figures, and then read `panels`.

The content of a figure is described apart from its drawing, so that the HTML report can show the
same content with plotly.js. Only `drawing`, `figures`, `network_figures`, `explanation` and
`instability` draw with matplotlib. The other modules return plain descriptions, such as a `Panel`.
Throughout, a "step" is the index of an output time.
"""
