"""`python -m gridsizer_cli`."""

from gridsizer_cli.main import main

main()
