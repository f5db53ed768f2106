"""`python -m physarum_hpc` is the `physarum-hpc` command."""

from .cli.main import main

raise SystemExit(main())
