import sys

from gsmp.cli import main

sys.exit(main())
