"""`python -m bipolar_gpu` is the `bipolar` command."""

from .cli import main

if __name__ == "__main__":
    main()
