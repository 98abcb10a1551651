"""A study, a case or a table as a notebook shows it."""

from validation.report.page import templates
from validation.study.charts import Table
from validation.study.records import Case, Study


def as_html(item: Study | Case | Table) -> str:
    """The findings, limits and checks of a study or a case, or one table, as HTML with no script."""
    template = templates().get_template("notebook.html")
    if isinstance(item, Table):
        return template.render(cases=(), tables=(item,))
    return template.render(cases=item.cases if isinstance(item, Study) else (item,), tables=())
