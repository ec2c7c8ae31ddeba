from relief_core.cli import main

main()
