"""What is worth fetching, and how long it will take, before the first request."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from dayahead.pipeline.intake.ingestion.downloads import Downloader
from dayahead.pipeline.intake.ingestion.fallback import Fallback

# An input shortens a model's window to its own length, so the models leave out one that has
# neither a year nor half of the prices' days.
_AMPLE_INPUT_DAYS = 364
_SECONDS_PER_REPLY = 0.3  # a guess, which counts only where the rate limit is generous
_WORTH_SAYING_SECONDS = 15


def too_short(fallbacks: Sequence[Fallback], fewest_days: Mapping[str, int]) -> dict[Fallback, str]:
    """The inputs that no model could use, each with the reason.

    One that is stored already is kept up, since it grows long enough in time.
    """
    price_days = next((each.days_in_reach for each in fallbacks if each.series == "price"), 0)
    reasons = {}
    for each in fallbacks:
        enough = min(_AMPLE_INPUT_DAYS, price_days // 2, len(each.days) // 2)
        enough = min(enough, fewest_days.get(each.series, enough))
        if each.series != "price" and not each.is_begun and 0 < each.days_in_reach < enough:
            reasons[each] = f"its sources serve {each.days_in_reach} days, and {enough} are needed"
    return reasons


def announcement(zone: str, fallbacks: Sequence[Fallback]) -> str | None:
    """None if it is over in a moment. Every source is taken to have what it offers."""
    requests: dict[Downloader, set[str]] = defaultdict(set)
    for each in fallbacks:
        for downloader, names in each.foreseen():
            requests[downloader] |= names
    seconds = {
        downloader: max(downloader.client.seconds_for(names), _SECONDS_PER_REPLY * len(names))
        for downloader, names in requests.items()
    }
    longest = max(seconds.values(), default=0)
    if longest < _WORTH_SAYING_SECONDS:
        return None
    counts = ", ".join(
        f"{len(names):,} to {one.publisher.title}" for one, names in requests.items()
    )
    duration = f"{round(longest, -1):.0f} s" if longest < 100 else f"{longest / 60:.0f} minutes"
    slowest = max(seconds, key=seconds.__getitem__).publisher.title
    return (
        f"{zone}: fetching takes about {duration}, as {slowest} sets the pace. Requests: {counts}."
    )
