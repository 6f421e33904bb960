"""Upper limits on sizes. They lie far above real use, and turn a slip of the keyboard into a refusal."""

from tailexp import require

MOST_RESAMPLES = 10_000_000
MOST_REPEATS = 1_000_000
MOST_DRAWS = 100_000_000


def require_at_most(key: str, size: int, most: int) -> None:
    """Refuse a `size` above `most`, by the name of its config key."""
    require(size <= most, f"{key} is at most {most:,}, not {size:,}. Lower it.")
