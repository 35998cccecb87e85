"""Day-ahead electricity price forecasting. docs/python.md lists what is public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from dayahead.models.base import Forecast, Model
    from dayahead.models.information.needs import Need
    from dayahead.models.information.view import MarketView
    from dayahead.models.regressor import Regressor
    from dayahead.research.backtesting import backtest, forecast
    from dayahead.research.comparing import compare
    from dayahead.research.probe import check_model

__version__ = "0.1.0"
__all__ = [
    "Forecast",
    "MarketView",
    "Model",
    "Need",
    "Regressor",
    "backtest",
    "check_model",
    "compare",
    "forecast",
]
# Each is imported on first use, so that `import dayahead` costs nothing.
_HOMES = {
    "Forecast": "models.base",
    "MarketView": "models.information.view",
    "Model": "models.base",
    "Need": "models.information.needs",
    "Regressor": "models.regressor",
    "backtest": "research.backtesting",
    "check_model": "research.probe",
    "compare": "research.comparing",
    "forecast": "research.backtesting",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dayahead' has no attribute '{name}'")
    return getattr(import_module(f"dayahead.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
