"""The table as HTML."""

from transitions.explain.assets import asset, filled
from transitions.explain.table.formats.line_breaks import unbroken
from transitions.explain.table.sheet import THEN, Cell, Line, Row, Sheet
from transitions.text.escape import escape_html


def as_html(sheet: Sheet, fragment: bool) -> str:
    content = f"<style>\n{asset('table/formats/table.css')}</style>\n{table_element(sheet)}\n"
    if fragment:
        return content
    return filled("table/formats/table.html", title=escape_html(sheet.title), table=content)


def table_element(sheet: Sheet) -> str:
    headings = "".join(
        f"""<th scope="col"{' class="effect"' * (heading in sheet.titles)}>{heading}</th>"""
        for heading in sheet.headings
    )
    notes = "".join(_code(Line(text)) for text in sheet.definitions)
    notes += f"<p>{escape_html(' '.join(sheet.notes))}</p>" if sheet.notes else ""
    return "\n".join(
        [
            f'<div class="rule-table"><table><thead><tr>{headings}</tr></thead>',
            *(_row(sheet, row) for row in sheet.rows),
            f'</table><div class="notes">{notes}</div></div>',
        ]
    )


def _row(sheet: Sheet, row: Row) -> str:
    test = _code(Line(row.test, is_aside=True)) if row.test else ""
    first = (
        f"<td>{row.number}</td><td>{escape_html(row.event)}</td>"
        f'<td class="condition"><b>{escape_html(row.condition)}</b> {test}</td>'
        f'<td class="actions">{escape_html(row.actions)}</td>'
    )
    later = f'<td colspan="4" class="effect then">{THEN.text}</td>'
    steps = "".join(
        f"<tr>{later if index else first}{''.join(map(_effect, sheet.titles, cells))}</tr>"
        for index, cells in enumerate(row.steps)
    )
    opens = ' class="opens"' * sheet.opens_event(row)
    span = len(sheet.headings)
    part = f'<tbody class="part"><tr><th colspan="{span}">{escape_html(row.part)}</th></tr></tbody>'
    return part * bool(row.part) + f'<tbody data-row="{row.number}"{opens}>{steps}</tbody>'


def _effect(title: str, cell: Cell) -> str:
    return f'<td class="effect" data-title="{title}">{"".join(map(_code, cell))}</td>'


def _code(line: Line) -> str:
    kind = ' class="aside"' if line.is_aside else ' class="branch"' * line.text.endswith(":")
    indent = f' style="margin-left: {line.depth}em"' * (line.depth > 0)
    pieces = "".join(
        f"{' ' * piece.startswith(' ')}<span>{escape_html(piece.lstrip())}</span>"
        for piece in unbroken(line.text)
    )
    return f"<code{kind}{indent}>{pieces}</code>"
