"""A user's own policy: checking its signs, labelling it, and sending it to other processes."""

import dis
import hashlib
import inspect
import pickle
import re
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator
from functools import cached_property
from numbers import Real
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

import numpy as np

from abp_threshold.common import InvalidInput, quote
from abp_threshold.online.policy import Policy, Vector

PolicyMaker = Callable[[int, int, float], Policy]  # of rows, columns and κ

OWN_LABEL = re.compile(r"own-[a-z0-9_]+-[0-9a-f]{8}")
SAMPLE_ROWS = 60  # of the fixed matrix whose signs enter a label
SAMPLE_COLUMNS = 200


def check_maker(maker: Callable[..., object]) -> None:
    """Raise InvalidInput if `maker` cannot be called with rows, columns and κ."""
    try:
        inspect.signature(maker).bind(1, 1, 0.0)
    except ValueError:
        return  # a compiled function may have no signature
    except TypeError as error:
        raise InvalidInput(
            f"an own policy must be a function of (rows, columns, kappa): {error}"
        ) from None


class CheckedPolicy:
    """Runs a user's policy on copies of the columns, and checks each sign that it returns."""

    def __init__(self, maker: PolicyMaker, rows: int, columns: int, kappa: float) -> None:
        self.policy = maker(rows, columns, kappa)
        self._signed = 0
        if not callable(getattr(self.policy, "sign", None)):
            raise InvalidInput(
                "an own policy must return an object with a method sign(column), "
                f"not {type(self.policy).__name__}"
            )

    def sign(self, column: Vector) -> int:
        """Return the policy's sign for the column. Raises InvalidInput unless it is +1 or −1."""
        answer: object = self.policy.sign(column.copy())
        self._signed += 1
        is_number = isinstance(answer, Real) and not isinstance(answer, bool)
        if not is_number or answer not in (1, -1):
            raise InvalidInput(
                f"the policy returned {quote(repr(answer))} for column {self._signed}, "
                "but sign(column) must return +1 or -1"
            )
        return 1 if answer == 1 else -1


def own_label(maker: PolicyMaker, kappa: float) -> str:
    """Return the name under which a sweep records the policy: own-NAME-DIGEST.

    The digest covers the user's code, the values that it refers to, and its signs on a fixed
    matrix. So an edited policy gets a new label, and cannot add trials to the old one's counts.
    """
    digest = hashlib.sha256()
    for item in _reachable(maker):
        digest.update(_describe(item).encode(errors="backslashreplace") + b"\n")
    signs = _sample_signs(maker, kappa)
    if signs == _sample_signs(maker, kappa):  # or else the policy is randomised
        digest.update(repr(signs).encode())
    name = getattr(maker, "__name__", type(maker).__name__)
    name = re.sub(r"[^a-z0-9_]", "", str(name).lower())[:24] or "policy"
    return f"own-{name}-{digest.hexdigest()[:8]}"


def _sample_signs(maker: PolicyMaker, kappa: float) -> list[int] | None:
    """Return the policy's signs on a fixed matrix, or None if it fails there."""
    columns = np.random.default_rng(0).standard_normal((SAMPLE_COLUMNS, SAMPLE_ROWS))
    try:
        policy = CheckedPolicy(maker, SAMPLE_ROWS, SAMPLE_COLUMNS, kappa)
        return [policy.sign(column) for column in columns]
    except Exception:
        return None  # it may be made for other shapes; a real fault shows in the first trial


_PLAIN = (type(None), bool, int, float, complex, str, bytes)
# What Python adds to a class by itself, and what does not change its behaviour.
_CLASS_BOOKKEEPING = re.compile(
    r"_abc_impl|__(dict|doc|module|weakref|slotnames|firstlineno|annotat\w+|dataclass_\w+)__"
)


def _reachable(root: object) -> Iterator[object]:
    """Yield all that a policy refers to, directly or not, in an order that repeats."""
    stack = [root]
    visited: dict[int, object] = {}  # holds each object, so that its id is not used again
    while stack:
        item = stack.pop()
        yield item
        if type(item) in _PLAIN or id(item) in visited:
            continue
        if type(item) is not tuple:  # equal tuples are shared in one run and not in the next
            visited[id(item)] = item
        stack += _parts(item)


def _describe(item: object) -> str:
    """Return what identifies an object, apart from its parts."""
    if type(item) in _PLAIN:
        return hex(item) if type(item) is int else repr(item)
    if isinstance(item, ModuleType):
        return item.__name__
    if isinstance(item, type | FunctionType):
        return item.__qualname__
    if type(item) in (tuple, list):
        return f"{len(_parts(item))} items"
    return type(item).__qualname__


def _parts(item: object) -> list[object]:
    """Return the objects that `item` refers to. Installed libraries are not looked into."""
    if isinstance(item, tuple | list) and type(item) in (tuple, list):
        return list(item)
    if isinstance(item, set | frozenset):
        return sorted(item, key=repr)
    if isinstance(item, ModuleType):
        return []  # the functions that use it list the attributes that they use
    if isinstance(item, FunctionType):
        return _function_parts(item)
    if isinstance(item, CodeType):
        return [item.co_code, item.co_consts, item.co_names]
    if isinstance(item, type):
        if not _is_users(sys.modules.get(item.__module__)):
            return []
        members = [pair for pair in vars(item).items() if not _CLASS_BOOKKEEPING.fullmatch(pair[0])]
        return [item.__bases__, *members]
    if isinstance(item, staticmethod | classmethod):
        return [item.__func__]
    if isinstance(item, property):
        return [item.fget, item.fset]
    if isinstance(item, cached_property):
        return [item.func]
    return _pickled_parts(item)


def _function_parts(function: FunctionType) -> list[object]:
    """Return a function's code, defaults, closure, and the global names that it uses."""
    captured = []
    for cell in function.__closure__ or ():
        try:
            captured.append(cell.cell_contents)
        except ValueError:  # the variable has no value yet
            captured.append(None)
    if not _is_users(sys.modules.get(function.__module__)):
        return captured  # a library's decorator keeps the user's function here
    global_names = _names_loaded(function.__code__, ("LOAD_GLOBAL", "LOAD_NAME"))
    used = [function.__globals__.get(name) for name in sorted(global_names)]
    modules = [each for each in used + captured if isinstance(each, ModuleType) and _is_users(each)]
    attribute_names = sorted(_names_loaded(function.__code__, ("LOAD_ATTR", "LOAD_METHOD")))
    attributes = [vars(module).get(name) for module in modules for name in attribute_names]
    defaults = [function.__defaults__, function.__kwdefaults__, vars(function)]
    return [function.__code__, *defaults, *captured, *used, *attributes]


def _names_loaded(code: CodeType, operations: tuple[str, ...]) -> set[str]:
    """Return the names that these operations load, in the code and in the functions inside it."""
    names = {step.argval for step in dis.get_instructions(code) if step.opname in operations}
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            names |= _names_loaded(constant, operations)
    return names


def _pickled_parts(item: object) -> list[object]:
    """Return what pickle would save of an object: its class, its arguments and its state."""
    try:
        reduced = item.__reduce_ex__(4)
    except Exception:
        return []  # a lock or an open file, say
    if isinstance(reduced, str):  # saved by name, as a function under functools.cache is
        return [reduced, getattr(item, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _is_users(module: ModuleType | None) -> bool:
    """Say whether a module is the user's own: not Python's, an installed library's, or ours."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if file is None:
        return module.__name__ not in sys.stdlib_module_names
    libraries = [sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()]
    ours = str(Path(__file__).parents[1])
    return not any(Path(file).is_relative_to(folder) for folder in [*libraries, ours])


class PackedPolicy:
    """A policy maker in a form that any worker can load, even a lambda or a notebook's class.

    The user's code travels by value. A worker that imported it might find another version.
    Raises InvalidInput if the policy holds something that cannot be copied, such as an open file.
    """

    def __init__(self, maker: PolicyMaker) -> None:
        import cloudpickle  # here, since only a parallel sweep of an own policy needs it

        modules = _users_modules(maker) - cloudpickle.list_registry_pickle_by_value()
        try:
            for name in modules:
                cloudpickle.register_pickle_by_value(sys.modules[name])
            self._pickled: bytes = cloudpickle.dumps(maker)
        except Exception as error:
            raise InvalidInput(f"the policy cannot be sent to a worker ({error})") from None
        finally:
            for name in modules & cloudpickle.list_registry_pickle_by_value():
                cloudpickle.unregister_pickle_by_value(sys.modules[name])

    @cached_property
    def _maker(self) -> PolicyMaker:
        maker: PolicyMaker = pickle.loads(self._pickled)
        return maker

    def __call__(self, rows: int, columns: int, kappa: float) -> Policy:
        return self._maker(rows, columns, kappa)


def _users_modules(maker: PolicyMaker) -> set[str]:
    """Return the names of the user's modules that the policy's code comes from."""
    names = set()
    for item in _reachable(maker):
        if isinstance(item, ModuleType):
            names.add(item.__name__)
        elif isinstance(item, type | FunctionType):
            names.add(item.__module__)
    return {name for name in names if name in sys.modules and _is_users(sys.modules[name])}
