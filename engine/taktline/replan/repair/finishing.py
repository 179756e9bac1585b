"""The last step of every repair and reoptimisation."""

from taktline.replan.repair.incumbent import Incumbent
from taktline.replan.repair.just_in_time import hold_back


def finish(best: Incumbent) -> None:
    if best.shop.features.just_in_time:
        hold_back(best)
