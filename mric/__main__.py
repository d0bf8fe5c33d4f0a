from mric.cli import main

main()
