from labuncert.config.cli import main

main()
