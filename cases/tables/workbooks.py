"""The cells of a workbook's sheets, as their author saw them."""

from __future__ import annotations

import io
from typing import Any

from cases.errors import CaseError
from cases.tables.surveys import ERROR_TEXTS, Survey, cell_name, survey_ods, survey_xlsb, survey_xlsx
from cases.tables.unpacking import Content, if_damaged

_SURVEYS = {"xlsx": survey_xlsx, "xlsb": survey_xlsb, "ods": survey_ods}
_SMALL_SPAN = 1_000_000  # cells
_MOST_SPAN_PER_FILLED_CELL = 50


class Workbook:
    """`sheets` says of each sheet whether it is shown."""

    def __init__(self, content: Content) -> None:
        self.content = content
        with if_damaged(content.place, "a workbook"):
            if content.kind == "xls":
                import xlrd

                self._book = xlrd.open_workbook(
                    file_contents=content.data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
                )
                self.sheets: dict[str, bool] = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}
            else:
                from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

                self._book = CalamineWorkbook.from_filelike(io.BytesIO(content.data))
                self.sheets = {
                    sheet.name: sheet.visible == SheetVisibleEnum.Visible
                    for sheet in self._book.sheets_metadata
                    if sheet.typ == SheetTypeEnum.WorkSheet
                }

    @property
    def shown(self) -> list[str]:
        return [name for name, is_shown in self.sheets.items() if is_shown] or list(self.sheets)

    def rows(self, sheet: str, most_cells: int) -> list[list[Any]]:
        """Every row from the first. An error is its text, such as `#N/A`, and merged cells all hold their value."""
        place = f"{self.content.place}, sheet {sheet}"
        with if_damaged(place, "a sheet"):
            if self.content.kind == "xls":
                rows, survey = self._xls_rows(sheet)
            else:
                survey = _SURVEYS[self.content.kind](self.content.data, sheet)
                _check_span(survey, place, most_cells)
                rows = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        for (row, column), text in survey.errors.items():
            _put(rows, row, column, text)
        _spread_merged(rows, survey)
        return rows

    def _xls_rows(self, name: str) -> tuple[list[list[Any]], Survey]:
        import xlrd

        def value(cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_ERROR:
                return ERROR_TEXTS.get(cell.value, "#ERROR")
            if cell.ctype == xlrd.XL_CELL_DATE:
                moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
                return moment if cell.value > 2 else moment - xlrd.xldate_as_datetime(0, self._book.datemode)
            return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

        sheet = self._book.sheet_by_name(name)
        merged = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells]
        return [[value(cell) for cell in cells] for cells in sheet.get_rows()], Survey(merged=merged)


def _check_span(survey: Survey, place: str, most_cells: int) -> None:
    span = (survey.lowest[0] + 1) * (survey.rightmost[1] + 1)
    if span > max(_SMALL_SPAN, _MOST_SPAN_PER_FILLED_CELL * survey.filled):
        corners = " and ".join(dict.fromkeys(cell_name(*cell) for cell in (survey.lowest, survey.rightmost)))
        raise CaseError(
            f"{place}: has only {survey.filled:,} filled cells, but they reach as far as {corners}. "
            "Clear any stray cell that lies far from the table."
        )
    if span > most_cells:
        raise CaseError(f"{place}: spans more than the limit of {most_cells:,} cells.")


def _put(rows: list[list[Any]], row: int, column: int, value: Any) -> None:
    rows += [[] for _ in range(row + 1 - len(rows))]
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = value


def _spread_merged(rows: list[list[Any]], survey: Survey) -> None:
    """A value holds for each cell of its range. Text merged across columns is a heading, and stays in the first."""
    width = max(map(len, rows), default=0)
    for (top, left), (bottom, right) in survey.merged:
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            is_heading = isinstance(value, str) and right > left
            for row in range(top, top + 1 if is_heading else min(bottom + 1, len(rows))):
                for column in range(left, left + 1 if is_heading else min(right + 1, width)):
                    _put(rows, row, column, value)
