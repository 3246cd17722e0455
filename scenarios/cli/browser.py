"""Opening a page in the user's browser."""

import os
import webbrowser
from pathlib import Path


def open_page(page: Path) -> bool:
    """Whether a browser started. What it prints goes to standard error, where it cannot spoil a JSON document."""
    output = os.dup(1)
    try:
        os.dup2(2, 1)
        return webbrowser.open(page.resolve().as_uri())
    finally:
        os.dup2(output, 1)
        os.close(output)
