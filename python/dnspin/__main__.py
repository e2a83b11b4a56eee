import sys

from dnspin._jobs.cli import main

sys.exit(main())
