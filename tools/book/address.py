"""A Sphinx extension that tells the pages where the book and its repository are published.

``BOOK_URL`` and ``REPOSITORY_URL`` give the addresses. Without them the book names none.
"""

import os
import re
from pathlib import Path
from typing import Any

from hatchling.builders.wheel import WheelBuilder
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

VERSION = WheelBuilder(str(Path(__file__).parents[2])).metadata.version
WHEEL = f"demomig-{VERSION}-py3-none-any.whl"
BINDER = "https://mybinder.org"
REPOSITORY_LINK = re.compile(r"\[([^][]+)\]\(\.\./README\.md\)")


def _address(variable: str) -> str:
    address = os.environ.get(variable, "").rstrip("/")
    if address and not re.fullmatch(r"https?://[\w.:/%~+-]+", address):
        raise ConfigError(f"{variable} must be a plain http:// or https:// address, not {address}")
    return address


def book_url() -> str:
    """Return the published book's address, ending in a slash, or nothing."""
    address = _address("BOOK_URL")
    return f"{address}/" if address else ""


def filled(text: str, book: str, repository: str) -> str:
    """Put the wheel's name and address, and the repository's, into a page's text."""
    if book:
        text = text.replace('"./WHEEL[lab]"', f'"demomig[lab] @ {book}book/WHEEL"')
    text = re.sub(r"\bWHEEL\b(?!`)", WHEEL, text)
    return REPOSITORY_LINK.sub(rf"[\1]({repository})" if repository else r"\1", text)


def fill_page(app: Sphinx, page: str, source: list[str]) -> None:
    """Fill a page as it is read."""
    source[0] = filled(source[0], book_url(), _address("REPOSITORY_URL"))


def configure(app: Sphinx, config: Config) -> None:
    """Tag the build for the ``only`` directive, and add the repository and Binder buttons."""
    if book_url():
        app.tags.add("published")
    if repository := _address("REPOSITORY_URL"):
        app.tags.add("binder")
        config.html_theme_options.update(
            repository_url=repository,
            repository_branch="main",
            use_repository_button=True,
            launch_buttons={"binderhub_url": BINDER, "notebook_interface": "jupyterlab"},
        )


def launch_notebook(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any
) -> None:
    """Have Binder open the page's notebook. The theme would open its Markdown."""
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []):
            button["url"] = re.sub(r"/book/([\w-]+)\.md$", r"/notebooks/\1.ipynb", button["url"])


def setup(app: Sphinx) -> dict[str, bool]:
    """Connect the steps."""
    app.connect("config-inited", configure)
    app.connect("source-read", fill_page)
    app.connect("html-page-context", launch_notebook, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
