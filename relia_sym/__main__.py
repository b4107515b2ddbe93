from relia_sym.cli import main

main()
