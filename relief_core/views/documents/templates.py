"""Fills in the HTML pages that stand in this folder."""

from pathlib import Path


def rendered(template: str, **values: object) -> bytes:
    """Every value is escaped, so that nothing in a user's names can act as HTML."""
    import jinja2  # It is imported here, so that writing a CSV file or a workbook need not wait for it.

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.from_string(Path(__file__).with_name(template).read_text("utf-8")).render(values).encode()
