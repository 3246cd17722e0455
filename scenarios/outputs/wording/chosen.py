"""The layout and the fleet that a set of results is about."""

from scenarios.outputs.wording.figures import Document


def chosen_layout(results: Document) -> str:
    return str(results["compare"]["verdict"]["recommended"] if "compare" in results else list(results["rails"])[-1])


def chosen_outcome(results: Document) -> Document:
    """That of the recommended fleet, or failing that, of the recommended layout."""
    if "outcome" in results.get("recommendation", {}):
        return dict(results["recommendation"]["outcome"])
    if "fleet" in results:
        return dict(next(size for size in results["fleet"]["sizes"] if size["vehicles"] == results["fleet"]["best"]))
    if "compare" in results:
        return dict(results["compare"]["layouts"][chosen_layout(results)]["simulated"])
    return dict(results["outcome"])


def chosen_track(results: Document) -> str:
    """The kind of track that the chosen outcome comes from."""
    return str(results.get("recommendation", {}).get("track") or results["settings"]["traffic"]["track"])


def sizing_track(results: Document) -> str:
    """That of the fleet sizes, the comparison and the replay. It may be free where the confirmation's is double."""
    return str(results.get("recommendation", {}).get("sizing_track") or chosen_track(results))
