"""`python -m scma_sim` is the `scma` command."""

from scma_sim.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
