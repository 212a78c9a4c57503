from mixedav_book.show import *  # noqa: F403
