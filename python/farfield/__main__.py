"""`python -m farfield`."""

from .cli.main import main

raise SystemExit(main())
