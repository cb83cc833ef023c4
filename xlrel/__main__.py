"""`python -m xlrel` is the `xlrel` command."""

from xlrel.cli import main

if __name__ == "__main__":
    main()
