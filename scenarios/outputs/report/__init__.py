"""One HTML page that opens offline, made from saved results alone. It shows whichever parts they have."""

from scenarios.outputs.documents.documents import Document


def report_page(results: Document, replay: Document | None = None) -> str:
    # Matplotlib is slow to import, and most commands draw nothing.
    from scenarios.outputs.report.page import fill_page

    return fill_page(results, replay)
