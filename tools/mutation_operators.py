"""The mistakes that matter in a proof checker, as mutmut operators."""

from collections.abc import Iterator

import libcst as cst
import libcst.matchers as m
from mutmut.mutation import file_mutation, mutators

OPPOSITES = [
    ("lower", "upper"),
    ("low", "high"),
    ("strict_lower", "strict_upper"),
    ("floor", "ceil"),
    ("min", "max"),
    ("round_down", "round_up"),
    ("text_down", "text_up"),
    ("any", "all"),
]
OPPOSITE = {**dict(OPPOSITES), **{second: first for first, second in OPPOSITES}}
GUARD = m.Expr(
    m.Call(
        func=m.Attribute(attr=m.Name("require") | m.Name("positive") | m.Name("check_limits"))
        | m.Name(m.MatchRegex(r"_?(check|limit|audit|at_most|proved).*"))
    )
)
ROUNDING = m.Name(m.MatchRegex(r"(round|text)_(down|up)"))
PROGRESS = m.Call(func=m.Name("progress"))
# This file chooses lattices in floats, which the verifier then checks. Only its limits are mutated.
FLOAT_CHOICES = "checker/bracket/plan.py"
LIMITS = m.FunctionDef(name=m.Name(m.MatchRegex(r"_?check.*")))


def flip_bound(node: cst.Attribute) -> Iterator[cst.CSTNode]:
    if node.attr.value in OPPOSITE:
        yield node.with_changes(attr=cst.Name(OPPOSITE[node.attr.value]))


def flip_rounding(node: cst.Call) -> Iterator[cst.CSTNode]:
    if isinstance(node.func, cst.Name) and node.func.value in OPPOSITE:
        yield node.with_changes(func=cst.Name(OPPOSITE[node.func.value]))


def flip_passed_rounding(node: cst.Arg | cst.Element) -> Iterator[cst.CSTNode]:
    if m.matches(node.value, ROUNDING):
        yield node.with_changes(value=cst.Name(OPPOSITE[node.value.value]))


def drop_term(node: cst.BinaryOperation) -> Iterator[cst.CSTNode]:
    if isinstance(node.operator, cst.Add | cst.Subtract):
        yield node.with_changes(right=cst.Integer("0"))
    if isinstance(node.operator, cst.Multiply):
        yield node.with_changes(left=cst.Integer("1"))


def drop_guard(node: cst.Expr | cst.Raise) -> Iterator[cst.CSTNode]:
    if isinstance(node, cst.Raise) or m.matches(node, GUARD):
        yield cst.Pass()


def pass_check(node: cst.Call) -> Iterator[cst.CSTNode]:
    if m.matches(node.func, m.Attribute(attr=m.Name("require"))):
        yield node.with_deep_changes(node.args[2], value=cst.Name("True"))


def install() -> None:
    """Add the operators, and skip code that only words a message or computes a slack."""
    operators = list(mutators.mutation_operators)
    for node_type, operator in (
        (cst.Attribute, flip_bound),
        (cst.Call, flip_rounding),
        (cst.Arg, flip_passed_rounding),
        (cst.Element, flip_passed_rounding),
        (cst.BinaryOperation, drop_term),
        (cst.Expr, drop_guard),
        (cst.Raise, drop_guard),
        (cst.Call, pass_check),
    ):
        operators.append((node_type, "operator", operator))
    file_mutation.mutation_operators = operators

    skipped: list[cst.CSTNode] = []
    original = file_mutation.MutationVisitor._skip_node_and_children

    def skip(self: file_mutation.MutationVisitor, node: cst.CSTNode) -> bool:
        if isinstance(node, cst.Call) and m.matches(node.func, m.Attribute(attr=m.Name("require"))):
            skipped[:] = node.args[3:]
        if isinstance(node, cst.Raise) and node.exc:
            skipped[:] = [node.exc]
        return node in skipped or m.matches(node, PROGRESS) or original(self, node)

    file_mutation.MutationVisitor._skip_node_and_children = skip

    create_all = file_mutation.create_mutations

    def create(filename: str, *arguments: object) -> tuple[object, ...]:
        module, mutations, *rest = create_all(filename, *arguments)
        if str(filename).endswith(FLOAT_CHOICES):
            mutations = [
                each
                for each in mutations
                if m.matches(each.contained_by_top_level_function, LIMITS)
            ]
        return module, mutations, *rest

    file_mutation.create_mutations = create
