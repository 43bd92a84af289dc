"""Lets `python -m vasco_td` run the `vasco-td` command."""

from vasco_td.cli import main

main()
