"""Varied artificial series. Each has its own mixture of trend, seasons, noise, shifts, events and faults."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

Array = NDArray[np.float64]


class SeriesMaker:
    """Draws series of one length. Parts are drawn as fractions of the level, and then added or multiplied.

    Args:
        seasons: In rows. A second one is taken for a week of the first.
        year: Rows in a year, if things are to recur on the same date; otherwise 0.
        pace: The rows over which a trend moves a series by some per cent.
        booms: Whether a few series grow or shrink many times over at a steady rate.
    """

    def __init__(
        self, rng: np.random.Generator, length: int, seasons: tuple[int, ...], year: int, pace: float, booms: bool
    ) -> None:
        self.rng = rng
        self.length = length
        self.seasons = seasons
        self.year = year
        self.pace = pace
        self.rows = np.arange(length)
        self.booms = booms
        within_days = len(seasons) > 1 or any(season % 24 == 0 for season in seasons)
        self.day = seasons[0] if within_days else 1

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def between(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def shocks(self) -> Array:
        return self.rng.standard_t(self.rng.choice([3, 5, 50, 50]), self.length)

    def wander(self, memory: float) -> Array:
        """Noise of about unit size that forgets its past over ``memory`` rows."""
        keep = np.exp(-1 / memory)
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], self.shocks(), zi=[self.rng.normal()])[0]

    def trend(self, noise: float) -> Array:
        slope = np.zeros(self.length)
        if self.chance(0.6):
            slope += self.rng.normal(0.4, 1) * self.between(0.01, 0.1) / self.pace
        if self.chance(0.4):
            slope += self.wander(self.pace * self.between(0.5, 10)) * self.between(0.01, 0.08) / self.pace
        if self.chance(0.55):
            slope += self.shocks() * noise * self.between(0.05, 1.5) / self.day**0.75
        if self.chance(0.25):
            shifts = self.rng.random(self.length) < 1 / (self.between(30, 200) * self.day)
            slope += shifts * self.rng.normal(0, min(6 * noise, 0.5), self.length)
        level = slope.cumsum()
        return level - level.mean()

    def noise(self) -> Array:
        values = self.shocks() * (1 if self.chance(0.7) else self.between(0.05, 1))
        if self.chance(0.5 if self.day == 1 else 0.85):
            slow = self.wander(self.between(0.7, 15) * self.day**0.6) * self.between(0.4, 4)
            values = values + (lfilter([0.4], [1, -0.6], slow) if self.chance(0.3) else slow)
        if self.chance(0.1):
            radius = self.rng.uniform(0.8, 0.98)
            angle = 2 * np.pi / self.between(4, 50)
            swings = lfilter([1], [1, -2 * radius * np.cos(angle), radius**2], self.shocks())
            values = values + swings / swings.std() * self.between(1, 6)
        if self.chance(0.25):
            values = values * np.exp(0.4 * self.wander(self.between(10, 100) * self.day).clip(-3, 3))
        if self.chance(0.12):
            # Spells, such as bad weather or an outage, that end as suddenly as they began.
            starts = self.rng.random(self.length) < self.between(0.01, 0.1) / self.day
            sizes = starts * self.rng.exponential(3, self.length)
            spell = np.ones(round(self.between(1, 4) * self.day))
            values = values + self.rng.choice([-1, 1]) * values.std() * lfilter(spell, [1], sizes)
        if self.chance(0.2):
            values = values + self.rng.choice([-0.3, 0.3]) * np.abs(values)
        return values / values.std()

    def shape(self, period: int, roughness: float) -> Array:
        """One cycle of unit size, whose harmonics fall off more slowly the rougher it is."""
        orders = np.arange(1, period // 2 + 1)
        weights = self.rng.normal(size=(2, len(orders))) * orders ** (roughness - 2.5)
        cycle = np.fft.irfft(np.r_[0, weights[0] + 1j * weights[1]], period)
        if self.chance(0.25):
            cycle = np.exp(cycle / cycle.std()) * self.rng.choice([-1, 1, 1])
        return (cycle - cycle.mean()) / cycle.std()

    def season(self, period: int) -> Array:
        roughness = self.rng.uniform(-1, 2.5 if period < 20 else 1.8)
        phases = self.rows.astype(float)
        if period > 12 and self.chance(0.1):
            # A period that is not a whole number of rows, or a clock that runs fast or slow for a while.
            first = self.rng.integers(self.length) * self.chance(0.6)
            slipping = self.rows >= first
            phases += slipping.cumsum() * self.rng.choice([-1, 1]) * self.between(0.003, 0.05)
            roughness = min(roughness, 0.5)
        values = np.interp(phases, np.arange(period), self.shape(period, roughness), period=period)
        if self.chance(0.4):
            drift = self.wander(period * self.between(2, 30)) * self.between(0.1, 0.5)
            values = values + gaussian_filter1d(drift, period / 4) * self.shape(period, roughness)[self.rows % period]
        return values

    def days_off(self) -> Array:
        """1 on weekends and holidays. Most holidays keep their date, and some move from year to year."""
        days = self.rows // self.day
        week = self.seasons[-1] // self.day
        weekend = np.zeros(week)
        weekend[-2:] = self.rng.choice([0, 0.6, 1]), 1
        off = weekend[(days + self.rng.integers(week)) % week]
        if self.chance(0.7):
            fixed = self.rng.random(365) < self.rng.uniform(0.01, 0.035)
            easter_days = self.rng.choice([0, 2, 4, 7])
            moving = self.rng.random(days[-1] + 1) < 0.008
            for year in range(days[-1] // 365 + 1):
                easter = 365 * year + 85 + self.rng.integers(30)
                moving[easter : easter + easter_days] = True
            off = np.maximum(off, (fixed[days % 365] | moving[days]) * self.rng.uniform(0.7, 1.2))
        return off

    def yearly(self, noise: float) -> Array:
        """A smooth course through the year, a few stretches of days that stand out, and holiday seasons."""
        course = self.shape(365, self.rng.uniform(0, 1.6)) * self.between(0.03, 0.4) * self.chance(0.75)
        for _ in range(self.rng.integers(1, 4) * self.chance(0.45)):
            first = self.rng.integers(365)
            size = min(noise * self.between(3, 100), 1.5)
            course[first : first + round(self.between(1, 25))] += size if self.chance(0.5) else -min(size, 0.7)
        for _ in range(self.rng.integers(1, 3) * self.chance(0.4)):
            away = (np.arange(365) - self.rng.integers(365) + 182) % 365 - 182
            depth = self.between(0.08, 0.6) * self.rng.choice([-1, -1, 1])
            course += depth * np.exp(-(np.abs(away / self.between(5, 35)) ** self.rng.choice([2, 4])))
        return np.interp((self.rows / self.day) % 365, np.arange(365), course)

    def seasonal(self, noise: float) -> Array:
        values = np.zeros(self.length)
        if self.seasons and self.chance(0.95 if self.day > 1 else 0.75):
            size = min(noise * self.between(0.5, 15 if self.chance(0.85) else 100), 0.7)
            values = size * self.season(self.seasons[0])
            if self.day > 1 and self.chance(0.5):
                weather = self.wander(self.day * self.between(0.5, 5)).clip(-3, 3)
                values = values * np.exp(gaussian_filter1d(weather, self.day / 6) * self.between(0.05, 0.4))
            if (self.year or len(self.seasons) > 1) and self.chance(0.6):
                change = self.rng.choice([-1, -1, -1, 1]) * self.between(0.7, 3) * size
                other = size * self.season(self.seasons[0]) / 2 * (self.day > 1)
                values = values * (1 if self.day > 1 else 0.2)
                values = values + self.days_off() * (np.clip(change, -1, 1) + other - self.rng.random() * values)
        return values + (self.yearly(noise) if self.year else 0)

    def counted(self, values: Array) -> Array:
        rate = values.clip(0) / (np.abs(values).mean() + 1e-12) * self.between(0.05, 50)
        if self.chance(0.4):
            spread = self.between(0.5, 10)
            rate = rate * self.rng.gamma(spread, 1 / spread, self.length)
        if self.chance(0.25):
            rate = (rate + 2) * (self.rng.random(self.length) < self.rng.uniform(0.08, 0.7))
        return self.rng.poisson(rate).astype(float)

    def stepped(self) -> Array:
        """A value that stays put between rare jumps, as a price or a setting does."""
        jumps = self.rng.random(self.length) < self.between(1, 12) / self.length
        return np.exp((jumps * self.rng.normal(0.03, self.between(0.03, 0.4), self.length)).cumsum())

    def with_faults(self, values: Array, size: float) -> Array:
        if self.chance(0.2):
            wild = self.rng.random(self.length) < self.between(0.003, 0.03) / self.day**0.5
            signs = self.rng.choice([-1, 1, 1], self.length if self.chance(0.5) else 1)
            changed = values + wild * signs * size * self.between(4, 30) * self.rng.lognormal(0, 0.5, self.length)
            values = changed.clip(0) if values.min() >= 0 else changed
        if self.chance(0.12):
            run = self.rng.choice([1, 1, 5])
            starts = self.rng.random(self.length) < self.between(0.01, 0.15) / run
            values = np.where(np.convolve(starts, np.ones(run), "same") > 0, np.nan, values)
        return values

    def growth(self) -> Array:
        """The logarithm of a level that grows many times over, and then levels off or falls back."""
        middle = self.rng.uniform(0.2, 1.1) * self.length
        rise = -np.logaddexp(0, (middle - self.rows) / (self.length * self.between(0.03, 0.3)))
        decline = np.logaddexp(0, (self.rows - middle) / (0.2 * self.length)) * self.between(0.1, 1) * self.chance(0.3)
        return np.logaddexp(rise - decline, -self.between(2, 7))

    def epidemics(self) -> Array:
        """The logarithm of waves that come once a cycle, each at its own time and of its own height."""
        period = self.seasons[-1]
        peaks = np.arange(-1, self.length // period + 2) * period + self.rng.integers(period)
        peaks = peaks + self.rng.normal(0, period * self.between(0.02, 0.1), len(peaks))
        widths = period * self.between(0.04, 0.12) * self.rng.lognormal(0, 0.25, len(peaks))
        heights = self.between(0.2, 10) * self.rng.lognormal(0, 0.5, len(peaks))
        return np.log1p((heights / np.cosh(((self.rows[:, None] - peaks) / widths).clip(-50, 50))).sum(1))

    def interrupted(self, values: Array) -> Array:
        """With a stretch, such as a lockdown or a surge, after which the series returns to its course."""
        cycle = max(self.seasons, default=4) * (self.between(1, 20) if self.year else 1)
        duration = round(cycle * self.between(0.1, 1.5)) + 1
        since = self.rows - self.rng.integers(self.length)
        recovery = duration * self.between(0.1, 1) if self.chance(0.6) else 0.01
        depth = (since >= 0) * np.exp(-(since - duration).clip(0) / recovery)
        factor = self.between(0.03, 0.7) if self.chance(0.75) else self.between(1.3, 4)
        return values * (1 + (factor - 1) * depth)

    def draw(self) -> Array:
        noise = self.between(0.01, 0.25) if self.chance(0.93) else self.between(0.001, 0.01)
        seasonal = self.seasonal(noise)
        if self.chance(0.04):
            noise = 0.0
        trend = self.trend(noise)
        errors = noise * self.noise()
        if self.chance(0.035):
            return self.stepped() + errors * self.chance(0.3) / 10
        booming = self.chance(0.04) and self.booms
        if booming:
            trend = trend + np.linspace(-1, 1, self.length) * self.between(1, 5) * self.rng.choice([-1, 1, 1, 1])
        if self.chance(0.06):
            booming = True
            trend = trend + self.growth()
        if self.seasons and self.seasons[-1] == 52 and self.chance(0.2):
            booming = True
            seasonal = self.epidemics()
        if booming or self.chance(0.6):
            level = np.exp(trend.clip(-8, 8))
            values = level * np.exp(seasonal + errors.clip(-2, 2))
        else:
            level = np.ones(self.length)
            values = 1 + trend - min(trend.min() + 0.5, 0) + seasonal + errors
        if self.seasons and self.chance(0.07):
            # Nothing at night, or out of season.
            opening = self.shape(self.year if self.year and self.day == 1 else self.seasons[0], -1)
            values = values * (opening[self.rows % len(opening)] + self.rng.uniform(-0.3, 0.6)).clip(0)
        if self.chance(0.15):
            values = self.interrupted(values)
        if self.chance(0.03):
            # A launch, or a closure for good.
            values = values * ((self.rows > self.rng.integers(1, self.length - 1)) == self.chance(0.75))
        if self.chance(0.15):
            return self.with_faults(self.counted(values), 0)
        if self.chance(0.05):
            digit = values.std() * self.between(0.05, 1) + 1e-9
            values = (values / digit).round() * digit
        if self.chance(0.08):
            values = values - np.median(values)
        return self.with_faults(values, noise * float(np.median(level)))
