from dimcheck.cli import main

main()
