"""`python -m idisra_bringup` is the `idisra` command."""

from idisra_bringup.cli import main

main()
