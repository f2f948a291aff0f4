"""Find the small mistakes that can be put into a page's exported mathematics.

Code that words a message, draws a figure, lays out a table or refuses bad input is left alone, as
are annotations and default arguments: `tests/` covers those. mutmut and Cosmic Ray change `.py`
files only, whereas a mistake here has to reach a notebook's cell and its module alike.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from execnb.nbio import read_nb

from tools.pages import EXPORTED

OPERATORS = {
    ast.Add: ("+", "-"),
    ast.Sub: ("-", "+"),
    ast.Mult: ("*", "/"),
    ast.Div: ("/", "*"),
    ast.FloorDiv: ("//", "*"),
    ast.Pow: ("**", "*"),
    ast.BitAnd: ("&", "|"),
    ast.BitOr: ("|", "&"),
    ast.Lt: ("<", ">"),
    ast.LtE: ("<=", ">="),
    ast.Gt: (">", "<"),
    ast.GtE: (">=", "<="),
    ast.Eq: ("==", "!="),
    ast.NotEq: ("!=", "=="),
}
PRESENTS = re.compile(r"Figure|Axes|DataFrame|^(str|list\[str\]|tuple\[str, \.\.\.\])( \| None)?$")
REPORTS = re.compile(r"warn|listing|progress|check_\w+|isinstance|recorded_as")

Edit = tuple[int, int, int, str]  # the line from 1, the first and last byte in it, the new text


@dataclass(frozen=True)
class Mutant:
    """One changed line. `repeat` counts the equal lines before it in the page's exported code."""

    page: str
    old: str
    new: str
    repeat: int
    within: str  # the name of the function or class
    is_compiled: bool  # whether the change may reach numba's machine code

    def applied(self, sources: list[str]) -> list[str]:
        """Exported cells, or a module's text as the only item, with the line changed."""
        split = [source.split("\n") for source in sources]
        places = [(lines, k) for lines in split for k, line in enumerate(lines) if line == self.old]
        if len(places) <= self.repeat:
            raise SystemExit(f"{self.page} and its module differ: run `make sync`.")
        lines, k = places[self.repeat]
        lines[k] = self.new
        return ["\n".join(lines) for lines in split]

    def __str__(self) -> str:
        return f"{self.page}, {self.within}\n  - {self.old.strip()}\n  + {self.new.strip()}"


def is_text(node: ast.AST) -> bool:
    if isinstance(node, ast.BinOp):
        return is_text(node.left) or is_text(node.right)
    return isinstance(node, ast.JoinedStr) or isinstance(getattr(node, "value", None), str)


def only_reports(node: ast.AST) -> bool:
    match node:
        case ast.Raise() | ast.Assert() | ast.arguments():
            return True
        case ast.Expr(ast.Call() as call):
            return only_reports(call)
        case ast.Call(ast.Name(name) | ast.Attribute(attr=name)):
            return bool(REPORTS.fullmatch(name))
        case ast.If(body=body, orelse=[]):
            return isinstance(body[-1], ast.Raise) or all(map(only_reports, body))
        case ast.FunctionDef(returns=returns, args=arguments):
            returned = ast.unparse(returns) if returns else ""
            return bool(PRESENTS.search(returned)) or "Axes" in ast.unparse(arguments)
        case ast.AnnAssign(annotation=ast.Name(id="TypeAlias")):
            return True
        case ast.Compare(comparators=[other]):
            return is_text(other)
    return is_text(node)


def mathematics(node: ast.AST) -> Iterator[ast.AST]:
    if only_reports(node):
        return
    yield node
    for field, value in ast.iter_fields(node):
        if field not in ("annotation", "returns", "decorator_list"):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from mathematics(child)


def operator_edit(op: ast.AST, left: ast.expr, right: ast.expr, lines: list[str]) -> Iterator[Edit]:
    """The tree does not place an operator, so it is looked for between its operands."""
    if type(op) not in OPERATORS:
        return
    old, new = OPERATORS[type(op)]
    for number in range(left.end_lineno, right.lineno + 1):
        start = left.end_col_offset if number == left.end_lineno else 0
        stop = right.col_offset if number == right.lineno else None
        between = lines[number - 1].encode()[start:stop].partition(b"#")[0]
        if (at := between.find(old.encode())) >= 0:
            yield number, start + at, start + at + len(old), new
            return


def replacement(node: ast.expr, text: str) -> Iterator[Edit]:
    if node.lineno == node.end_lineno:
        yield node.lineno, node.col_offset, node.end_col_offset, text


def edits(node: ast.AST, lines: list[str]) -> Iterator[Edit]:
    match node:
        case ast.BinOp(left, op, right) | ast.AugAssign(left, op, right):
            yield from operator_edit(op, left, right, lines)
        case ast.Compare(first, ops, others):
            for op, left, right in zip(ops, [first, *others], others, strict=False):
                yield from operator_edit(op, left, right, lines)
        case ast.UnaryOp(op=ast.USub() | ast.Invert()):
            yield node.lineno, node.col_offset, node.col_offset + 1, ""
        case ast.Constant(value) if type(value) is int:
            yield from replacement(node, repr(0 if value == 1 else value + 1))
        case ast.Constant(float(value)):
            yield from replacement(node, repr(2 * value or 1.0))
        case ast.Subscript(slice=ast.Tuple([ast.Name(i), ast.Name(j)]) as pair) if i != j:
            yield from replacement(pair, f"{j}, {i}")
        case ast.Slice(upper=ast.Name(name) as upper):
            yield from replacement(upper, f"{name} - 1")


def exported_sources(path: Path) -> list[str]:
    cells = read_nb(path).cells
    return [c.source for c in cells if c.cell_type == "code" and EXPORTED.search(c.source)]


def may_be_compiled(statement: ast.stmt, source: str) -> bool:
    """Top-level constants count, since numba freezes their values into the machine code."""
    if not isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return True
    return "jit" in ast.unparse(statement) or bool(re.search(rf"jit.*\b{statement.name}\b", source))


def mutants_of(nbs: Path, page: str) -> list[Mutant]:
    """Every mutant of one page, in the order of its code."""
    source = "\n".join(exported_sources(nbs / page))
    lines, found = source.split("\n"), []
    for statement in ast.parse(source).body:
        within, is_compiled = getattr(statement, "name", "top"), may_be_compiled(statement, source)
        for node in mathematics(statement):
            for number, start, stop, text in edits(node, lines):
                old = lines[number - 1]
                new = old.encode()[:start].decode() + text + old.encode()[stop:].decode()
                repeat = lines[: number - 1].count(old)
                found.append(Mutant(page, old, new, repeat, within, is_compiled))
    return found


def named_mutant(nbs: Path, page: str, old: str, new: str) -> Mutant:
    """The mutant that replaces some text, which one exported line of the page must hold."""
    lines = [line for cell in exported_sources(nbs / page) for line in cell.split("\n")]
    if len(holders := [line for line in lines if old in line]) != 1:
        raise SystemExit(f"{len(holders)} exported lines of {page} hold {old!r}; one must.")
    return Mutant(page, holders[0], holders[0].replace(old, new, 1), 0, "as named", True)
