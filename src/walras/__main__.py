"""`python -m walras` is the `walras` command."""

from walras.cli import main

if __name__ == "__main__":
    main()
