"""Turns a user's formula into instructions for the kernel. Python's parser reads the text, but nothing executes it."""

import ast
import keyword
import math
import re
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from . import limits

# In the order of `Operation` in kernels/src/model/functions.hpp.
OPERATIONS = (
    *("add", "subtract", "multiply", "divide", "power", "negate"),
    *("abs", "sqrt", "exp", "log", "tanh", "sin", "cos", "step", "min", "max"),
)
FUNCTIONS = OPERATIONS[OPERATIONS.index("abs") :]
OPERATORS = {ast.Add: "add", ast.Sub: "subtract", ast.Mult: "multiply", ast.Div: "divide", ast.Pow: "power"}
ARRAYS = ("Q", "D", "L")
VARIABLES = (*ARRAYS, "t")
FLOOR = "model.floor"  # a number that D needs, under a name that no parameter can have
MULTIPLIED_POWERS = (2, 3, 4)  # quicker and more exact than by logarithms
ALLOWED = "a formula has only numbers, names, + - * / **, brackets and the functions " + ", ".join(FUNCTIONS)


class Step(NamedTuple):
    """The result of an instruction."""

    number: int


Value = Step | str | float


@dataclass(frozen=True)
class Formula:
    text: str  # on one line
    names: dict[str, int]  # the variables and parameters, each with the place at which it first stands
    numbers: tuple[str | float, ...]  # the values that are alike on all edges: named ones and constants
    instructions: tuple[tuple[int, int, int], ...]  # as the kernel takes them

    @property
    def time_row(self) -> int:
        """The place of t among the numbers, or -1."""
        return self.numbers.index("t") if "t" in self.names else -1


def at_place(text: str, place: int, cause: str) -> str:
    """Return an error message that points at a character of the formula."""
    start = max(0, place - 40)
    return f"at character {place + 1}: {cause}\n    {text[start : place + 40]}\n    {' ' * (place - start)}^"


@lru_cache(100)
def parse_formula(written: str) -> Formula:
    """Read a formula, or raise a ValueError that shows the mistake."""
    text = " ".join(written.split())
    if not text:
        raise ValueError("is empty")
    if len(text) > limits.FORMULA_LENGTH:
        raise ValueError(f"has {len(text):,} characters, more than the limit of {limits.FORMULA_LENGTH:,}")
    _check_characters(text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(text, mode="eval")
    except SyntaxError as error:
        raise ValueError(_syntax_message(text, error)) from None
    except (RecursionError, MemoryError):
        raise ValueError(f"is nested deeper than the limit of {limits.FORMULA_DEPTH} levels") from None
    compiler = _Compiler(text)
    return compiler.formula(compiler.value(tree.body, depth=1))


def _check_characters(text: str) -> None:
    if strange := re.search(r"[^A-Za-z0-9_+\-*/()., ]", text):
        hints = {"^": "write ** for a power", "=": "write only the right side, and step(x - y) for x > y"}
        hints |= dict.fromkeys("<>", "write step(x - y) for x > y") | dict.fromkeys("×·", "write * for a product")
        raise ValueError(
            at_place(text, strange.start(), f"{strange[0]!r} is not allowed; {hints.get(strange[0], ALLOWED)}")
        )
    open_brackets = []
    for place, character in enumerate(text):
        if character == "(":
            open_brackets.append(place)
        elif character == ")" and not open_brackets:
            raise ValueError(at_place(text, place, "this bracket closes none"))
        elif character == ")":
            open_brackets.pop()
        if len(open_brackets) > limits.FORMULA_DEPTH:
            raise ValueError(at_place(text, place, f"nested deeper than the limit of {limits.FORMULA_DEPTH} levels"))
    if open_brackets:
        raise ValueError(at_place(text, open_brackets[-1], "this bracket is never closed"))


def _syntax_message(text: str, error: SyntaxError) -> str:
    if product := re.search(r"(?<![\w.])(?>[\d.]+(?:[eE][-+]?\d+)?)(?=[A-Za-z])|[\w.)] (?=[\w.])|\)(?=[\w.])", text):
        return at_place(text, product.end(), "an operator is missing here, such as * for a product")
    if not error.offset:
        return at_place(text, len(text), "the formula ends too early")
    return at_place(text, error.offset - 1, "this cannot stand here")


class _Compiler:
    """Equal parts of a formula are equal values, so each is computed once."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: dict[str, int] = {}
        self._steps: dict[tuple[str, Value, Value], Step] = {}  # in the order in which they can be computed

    def formula(self, result: Value) -> Formula:
        if not isinstance(result, Step):
            self._step("max", result)  # which copies it, since the last instruction must give the result
        operands = (operand for step in self._steps for operand in step[1:])
        numbers = tuple(dict.fromkeys(each for each in operands if not isinstance(each, Step) and each not in ARRAYS))
        index = {value: at for at, value in enumerate([*ARRAYS, *numbers, *self._steps.values()])}
        instructions = tuple(
            (OPERATIONS.index(name), index[first], index[second]) for name, first, second in self._steps
        )
        return Formula(self.text, self.names, numbers, instructions)

    def value(self, node: ast.expr, depth: int) -> Value:
        if depth > limits.FORMULA_DEPTH:
            raise self._error(node, f"nested deeper than the limit of {limits.FORMULA_DEPTH} levels")
        if isinstance(node, ast.Constant):
            return self._constant(node)
        if isinstance(node, ast.Name):
            return self._name(node)
        if isinstance(node, ast.Call):
            return self._call(node, depth)
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.UAdd | ast.USub):
            operand = self.value(node.operand, depth + 1)
            return self._step("negate", operand) if isinstance(node.op, ast.USub) else operand
        if isinstance(node, ast.BinOp) and type(node.op) in OPERATORS:
            left, right = self.value(node.left, depth + 1), self.value(node.right, depth + 1)
            if isinstance(node.op, ast.Pow) and right in MULTIPLIED_POWERS:
                square = self._step("multiply", left)
                return square if right == 2 else self._step("multiply", square, left if right == 3 else square)
            return self._step(OPERATORS[type(node.op)], left, right)
        if isinstance(node, ast.Tuple) and node.elts:
            raise self._error(node, "a comma stands only between arguments; write a decimal point")
        raise self._error(node, f"this is not allowed; {ALLOWED}")

    def _constant(self, node: ast.Constant) -> float:
        written = self.text[node.col_offset : node.end_col_offset]
        if not re.fullmatch(r"[\d.]*\d[\d.]*([eE][-+]?\d+)?", written) or not math.isfinite(float(written)):
            raise self._error(node, f"{written[:20]} is not a finite decimal number")
        return float(written)

    def _name(self, node: ast.Name) -> Value:
        if node.id in FUNCTIONS:
            raise self._error(node, f"{node.id} is a function; write {node.id}(…)")
        if node.id == "pi":
            return math.pi
        self.names.setdefault(node.id, node.col_offset)
        return self._step("max", "D", FLOOR) if node.id == "D" else node.id

    def _call(self, node: ast.Call, depth: int) -> Value:
        if not isinstance(node.func, ast.Name):
            raise self._error(node, f"only a function can stand before a bracket; write * for a product, as {ALLOWED}")
        name = node.func.id
        if name not in FUNCTIONS:
            raise self._error(node, f"there is no function {name!r}; known: {', '.join(FUNCTIONS)}")
        wanted = 2 if name in ("min", "max") else 1
        if len(node.args) != wanted or node.keywords:
            raise self._error(node, f"{name} takes {'one argument' if wanted == 1 else 'two arguments'}")
        return self._step(name, *(self.value(argument, depth + 1) for argument in node.args))

    def _step(self, operation: str, first: Value, second: Value | None = None) -> Step:
        instruction = operation, first, first if second is None else second
        return self._steps.setdefault(instruction, Step(len(self._steps)))

    def _error(self, node: ast.expr, cause: str) -> ValueError:
        return ValueError(at_place(self.text, node.col_offset, cause))


def checked_formula(text: str) -> str:
    parse_formula(text)
    return text


def parameter_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z]\w{0,59}", name, re.ASCII):
        raise ValueError("a parameter's name has up to 60 Latin letters, digits and _, and starts with a letter")
    if name in (*VARIABLES, "pi", *FUNCTIONS) or keyword.iskeyword(name):
        raise ValueError(f"the name {name!r} is reserved in formulas; choose another, such as {name}0")
    return name
