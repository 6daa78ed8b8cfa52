"""What follows from solved states, with a folder for each subject."""

import sys

from ..model import findings

# Pickles of earlier releases look for `Certificate` and `Polarisability` under these names.
sys.modules.update({f"{__name__}.{name}": findings for name in ("certificate", "polarisability")})
