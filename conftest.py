import gc
import os
import re
import tempfile
from typing import Any

import pytest

from tools.book import kernels

OF_A_PAGE = re.compile(r"tests/book/test_(?:pages|equations_bite)\.py::\w+\[([\w-]+)\]")

# nbval runs the notebooks in their own folder; keep the files that they save out of it.
_downloads = tempfile.TemporaryDirectory()
os.environ["DEMOMIG_DOWNLOADS"] = _downloads.name
os.environ.update(kernels.ONE_THREAD)
kernels.use_provisioner()
gc.set_threshold(kernels.COLLECT_AFTER)


def pytest_sessionfinish() -> None:
    """Spare pytest its last five collections of garbage, which take seconds."""
    gc.freeze()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config: pytest.Config, log: Any) -> Any:
    """Give a worker whole files, in order, and all the tests that share one run of a page."""
    from xdist.scheduler import LoadFileScheduling

    class ByPage(LoadFileScheduling):
        def _split_scope(self, nodeid: str) -> str:
            if page := OF_A_PAGE.fullmatch(nodeid):
                return f"tests/book/test_{page[1].replace('-', '_')}.py"
            return super()._split_scope(nodeid)

    config.option.loadscopereorder = False
    return ByPage(config, log)
