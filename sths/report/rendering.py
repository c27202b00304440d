"""Self-contained HTML pages from `templates/`, in which every value is escaped."""

from typing import Any

import jinja2


def render_page(template: str, **values: Any) -> str:
    """A template extends `base.html`, which needs a `title`, and may import `table.html`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("sths.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return environment.get_template(template).render(values)
