"""The workbench's page, in NiceGUI. It stores only the selection; all other state is in `Bench`.

Start at `window`, which lays out the panes. Each pane has its own module, and an `on_change` method
that the window calls when the bench changes. `grid.js` wraps the table editor, and `plot.js` wraps
plotly.js. Users' text is always shown as plain text, never as HTML.
"""

from vasco_td.workbench.page.site import Site

__all__ = ["Site"]
