"""Fills in the HTML pages that stand in this folder."""

from pathlib import Path


def rendered(template: str, **values: object) -> bytes:
    """Every value is escaped, so that nothing in a user's names can act as HTML."""
    import jinja2  # It is imported here, so that writing a CSV file or a workbook need not wait for it.

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return environment.get_template(template).render(values).encode()
