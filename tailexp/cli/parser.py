"""The parser of every command's flags."""

import argparse
from typing import NoReturn

from tailexp.errors import TailexpError


class Parser(argparse.ArgumentParser):
    """Its errors go the way of all others, which keeps credentials out of them."""

    def error(self, message: str) -> NoReturn:
        raise TailexpError(f"{message}. See `{self.prog} --help`.")
