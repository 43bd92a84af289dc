from vasco_td.cli import main

main()
