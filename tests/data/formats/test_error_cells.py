import io

import openpyxl

from ctcore.data.load import load_table
from ctcore.data.recipe import Recipe
from ctcore.data.table import Source


def test_an_error_that_only_a_new_excel_writes_does_not_refuse_the_workbook():
    workbook, content = openpyxl.Workbook(), io.BytesIO()
    for row in [("arm", "score"), (0, 1.5), (1, "#SPILL!"), (0, 2.5), (1, 3.5)]:
        workbook.active.append(row)
    workbook.active["B3"].data_type = "e"
    workbook.save(content)
    table = load_table(Source("trial.xlsx", content.getvalue()), Recipe())
    assert len(table.frame) == 4
