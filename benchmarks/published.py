"""Other people's webs, from the folder that FISHWAR_FOODWEBS names."""

import os
from pathlib import Path

HOME = Path(os.environ.get("FISHWAR_FOODWEBS", Path(__file__).parents[2] / "shared/foodwebs"))
JIANG = HOME / "ecobase" / "Northern Californian Current.eiixml"
# Illustrative: salmon fetches 41 times what hake does, and all else 7 times.
JIANG_PRICES = {"salmon": 41 / 7, "hake": 1 / 7}


def missing() -> bool:
    if not JIANG.exists():
        print("  skipped: the published webs are not part of fishwar")
    return not JIANG.exists()
