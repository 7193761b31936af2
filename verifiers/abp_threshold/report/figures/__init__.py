"""The figures, each with its caption. This package needs matplotlib: load it by `chart.load_figures`."""

from abp_threshold.report.figures import brackets, profile, stages, success, threshold
from abp_threshold.report.figures.rendering import for_page, for_print

# In the page's order. Each gives no chart if the run accepted nothing that it could show.
CHARTS = {
    "brackets": brackets.charts,
    "threshold": threshold.charts,
    "sweep": success.charts,
    "profile": profile.shape_charts,
    "residuals": profile.residual_charts,
    "weights": stages.weight_charts,
    "energies": stages.energy_charts,
}

__all__ = ["CHARTS", "for_page", "for_print"]
