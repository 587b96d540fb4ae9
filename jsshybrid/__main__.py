"""`python -m jsshybrid`."""

from jsshybrid.cli import main

if __name__ == "__main__":
    main()
