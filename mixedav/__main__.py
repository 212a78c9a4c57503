import sys

from mixedav_book.cli import main

sys.exit(main())
