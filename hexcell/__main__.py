from hexcell.cli import main

main()
