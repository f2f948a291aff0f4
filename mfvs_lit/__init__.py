"""Model-free variable selection: which columns of a table matter for a response?

Start with `select`. The public names are listed in `__init__.pyi`, and each loads on first use.
"""

__version__ = "0.2.0"

import lazy_loader

from mfvs_lit import _released

_released.install()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
