import sys

from fifth.cli import main

sys.exit(main())
