"""`python -m resupply` is the `resupply` command."""

from resupply.cli.app import main

if __name__ == "__main__":
    main()
