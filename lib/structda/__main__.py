"""`python -m structda` is the `structda` command."""

import sys

from structda.commands.main import main

sys.exit(main())
