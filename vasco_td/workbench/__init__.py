"""The workbench: a scenario that is edited in the browser, beside its pressure profile.

Start at `draft`, which holds the scenario with its undo history and saves it, and then read
`bench`, which solves the draft after each edit. Throughout, a "document" is the scenario's TOML as
nested dicts, and a "path" is a dotted key as a tuple.

- `starting` makes the first draft, and `folder` says which files it may use.
- `columns` and `tables` present the document as tables.
- `rows`, `pasting` (with `clipboard`) and `logs` turn the user's edits into a new document.
- `solving` finds the stationary state, `runs` and `runner` integrate in time, and `figures` draws.
- `page/` is the page itself, and the only code that uses NiceGUI.
- `serving` starts the server, and `gate` checks each request to it.
"""
