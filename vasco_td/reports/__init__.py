"""The report: one HTML page that shows one or two results, and works offline.

Start at `page`, which fills in the template `page.html`. `tables` supplies its text, and `charts`
its figures. `chart` converts the panels of `vasco_td.plots` for plotly.js, and `page.js` draws
them.
"""
