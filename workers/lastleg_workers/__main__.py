from lastleg_workers.cli import main

main()
