"""`@equations`: NumPy's matrix notation, compiled.

Such a function is plain Python on two-dimensional arrays, and runs as that with
NUMBA_DISABLE_JIT=1. Otherwise its annotations are its one signature, its arrays become `Matrix`,
and it is compiled once, by itself. Its callers hold only its name, or its address if it is handed
to them as an argument. numba would instead copy it into each caller and optimise it there again,
which takes several times as long.

Only a `@loop` can be called from Python. It must `reuse` a scratch array before it makes a matrix.
"""

import collections.abc
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, ClassVar, cast, get_args, get_origin, get_type_hints

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_constant
from numba.extending import NativeValue, lower_builtin, models, register_model, typeof_impl, unbox

from structda._fast.compiling import COMPILING, Function, jit
from structda._fast.matrix import LONG_LOOPS, MATRIX, Matrix

# numba's type for each annotation, besides tuples, named tuples and other routines.
KINDS: dict[Any, Any] = {
    Matrix: MATRIX,
    int: types.intp,
    float: types.float64,
    bool: types.boolean,
    None: types.none,
    type(None): types.none,
}


_BY_SYMBOL: dict[str, "Routine"] = {}


class _RoutineType(types.Callable):
    """The address of a compiled function with this signature."""

    def __init__(self, result: Any, arguments: tuple[Any, ...]) -> None:
        self.result, self.arguments = result, arguments
        super().__init__(f"Routine{arguments} -> {result}")

    def get_call_type(self, context: Any, given: Any, keywords: Any) -> Any:
        if keywords or len(given) != len(self.arguments):
            return None
        if any(
            context.can_convert(*pair) is None for pair in zip(given, self.arguments, strict=True)
        ):
            return None
        return self.result(*self.arguments).replace(recvr=self)

    def get_call_signatures(self) -> Any:
        return [self.result(*self.arguments)], False

    def get_impl_key(self, _: Any) -> Any:
        return _RoutineType


def _kind(annotation: Any) -> Any:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is collections.abc.Callable:
        return _RoutineType(_kind(parts[1]), tuple(map(_kind, parts[0])))
    if origin is tuple:
        return types.BaseTuple.from_types([_kind(part) for part in parts])
    if hasattr(annotation, "_fields"):
        parts = tuple(get_type_hints(annotation, include_extras=True).values())
        return types.BaseTuple.from_types([_kind(part) for part in parts], annotation)
    return KINDS[annotation]


def machine_code(jitted: Any, signature: Any) -> int:
    """The address of a numba function, compiled or read from the cache now if need be."""
    result = jitted.get_compile_result(signature)
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def call_address(context: Any, builder: Any, address: Any, signature: Any, values: Any) -> Any:
    """Generate a call of such an address, which passes exceptions on."""
    result, arguments, convention = signature.return_type, signature.args, context.call_conv
    kind = convention.get_function_type(result, arguments)
    callee = builder.bitcast(address, kind.as_pointer())
    status, value = convention.call_function(builder, callee, result, arguments, values)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return value


class Routine:
    """A function, compiled when it or one of its callers is first needed."""

    operators: ClassVar[list["Routine"]] = []  # behind +, @ and the like, which any routine may use

    def __init__(self, function: Any, from_python: bool, home: str | None = None) -> None:
        update_wrapper(self, function)
        self.function, self.symbol = function, f"{function.__module__}.{function.__name__}"
        self.jitted: Any = jit(function, home, no_cpython_wrapper=not from_python)
        self.instead: dict[str, Routine] = {}  # operators of its own, by name
        _BY_SYMBOL[self.symbol] = self

    @cached_property
    def kind(self) -> _RoutineType:
        hints = get_type_hints(self.function, include_extras=True)
        result = _kind(hints.pop("return"))
        return _RoutineType(result, tuple(map(_kind, hints.values())))

    @cached_property
    def address(self) -> int:
        """Where its code is. By then, every name that the code calls is known to the linker."""
        named = map(self.function.__globals__.get, self.function.__code__.co_names)
        for callee in (
            *named,
            *self.instead.values(),
            *(() if self in self.operators else self.operators),
        ):
            if isinstance(callee, Routine):
                _ = callee.address
        address = machine_code(self.jitted, self.kind.result(*self.kind.arguments))
        binding.add_symbol(self.symbol, address)
        return address

    @cached_property
    def _entry(self) -> Callable[..., Any]:
        if self.jitted.targetoptions["no_cpython_wrapper"] or not self.address:
            raise TypeError(
                f"{self.symbol} runs inside a filter only. To call it or step through it as plain "
                "NumPy, start Python with NUMBA_DISABLE_JIT=1"
            )
        return cast(Callable[..., Any], self.jitted.get_overload(self.kind.arguments))

    def __call__(self, *arguments: Any) -> Any:
        return self._entry(*arguments)

    def emit(self, context: Any, builder: Any, *values: Any) -> Any:
        """Generate a call of this operator, or of the one that the caller has in its place."""
        caller = _BY_SYMBOL[f"{context.fndesc.modname}.{context.fndesc.qualname}"]
        callee = caller.instead.get(self.function.__name__.lstrip("_"), self)
        signature = self.kind.result(*self.kind.arguments)
        return call_address(
            context, builder, _by_name(context, builder, None, callee), signature, values
        )


def equations(function: Function) -> Function:
    """Compile `function` for use inside a `loop`."""
    return cast(Function, Routine(function, from_python=False)) if COMPILING else function


def loop(function: Function) -> Function:
    """As `equations`, for a function that Python calls. Its arguments' types are not checked."""
    return cast(Function, Routine(function, from_python=True)) if COMPILING else function


def long_loops(function: Function) -> Function:
    """Mark a function, beneath `@equations`, as one whose inner loops are worth vectorising."""
    LONG_LOOPS.add(f"{function.__module__}.{function.__name__}")
    return function


def instead_of(plain: Callable[..., Any]) -> Callable[[Function], Function]:
    """As `equations`, for a fast form of `plain`, which runs when nothing is compiled."""
    choose: Any = equations if COMPILING else lambda _: plain
    return choose


register_model(_RoutineType)(models.OpaqueModel)
typeof_impl.register(Routine)(lambda routine, _: routine.kind)


@lower_constant(_RoutineType)
def _by_name(_: Any, builder: Any, __: Any, routine: Routine) -> Any:
    declared = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(cgutils.int32_t, [], var_arg=True), routine.symbol
    )
    return builder.bitcast(declared, cgutils.voidptr_t)


@lower_builtin(_RoutineType, types.VarArg(types.Any))
def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind = signature.args[0]
    return call_address(context, builder, values[0], kind.result(*kind.arguments), values[1:])


@unbox(_RoutineType)
def _unbox(_: Any, routine: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(routine, "address")
    failed = cgutils.is_null(c.builder, address)
    pointer = cgutils.alloca_once_value(c.builder, cgutils.voidptr_t(None))
    with c.builder.if_then(c.builder.not_(failed)):
        c.builder.store(c.pyapi.long_as_voidptr(address), pointer)
        c.pyapi.decref(address)
    return NativeValue(c.builder.load(pointer), is_error=failed)
