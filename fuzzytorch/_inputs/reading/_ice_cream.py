"""An invented everyday series, whose causes are known, so that a model's rules can be checked against them."""

import numpy as np
import pandas as pd

from fuzzytorch._errors import check_count

_LAST_DAY_OF_SALES = "2025-06-15"
_WEEKEND_EXTRA = np.array([0, 0, 0, 0, 20, 70, 50])  # Monday to Sunday


def ice_cream(n_rows: int = 1461, *, n_future: int = 7, seed: int = 0) -> pd.DataFrame:
    """Daily ``sales`` of an invented ice-cream kiosk, with the ``date``, the ``temperature`` and a ``promotion`` flag.

    The kiosk sells about 100 on a cool weekday, 20 more on Fridays, 70 more on Saturdays and 50 more on Sundays.
    Each degree above 15 °C adds 10, and a promotion adds 40. The rest is chance: sales are Poisson counts.

    Args:
        n_rows: The days with sales.
        n_future: Further days, whose temperature and promotion are known and whose sales are still missing.
        seed: Seeds the weather, the promotions and the chance.

    Example:
        >>> ice_cream(30, n_future=2).isna().sum().to_dict()
        {'date': 0, 'sales': 2, 'temperature': 0, 'promotion': 0}
    """
    n_days = check_count("n_rows", n_rows) + check_count("n_future", n_future, least=0)
    rng = np.random.default_rng(check_count("seed", seed, least=0))
    dates = pd.date_range(end=np.datetime64(_LAST_DAY_OF_SALES) + n_future, periods=n_days, unit="s")
    climate = 15 - 10 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 20) / 365.25)
    # Warm and cold spells last some days.
    weather = np.convolve(rng.normal(0, 2.5, n_days), 0.7 ** np.arange(30))[:n_days]
    temperature = (climate + weather).round(1)
    promotion = (rng.random(n_days) < 0.15).astype(int)
    expected = 100 + _WEEKEND_EXTRA[dates.day_of_week] + 10 * np.maximum(temperature - 15, 0) + 40 * promotion
    sales = np.where(np.arange(n_days) < n_rows, rng.poisson(expected), np.nan)
    return pd.DataFrame({"date": dates, "sales": sales, "temperature": temperature, "promotion": promotion})
