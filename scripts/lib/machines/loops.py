"""Loops and memory operations whose bounds, strides, widths and lengths are knobs.

A body may change any knob, so each loop ends whatever values they take on the way.
"""

from lib.machines.expressions import by_knob, expression
from lib.machines.scope import RENEW, Scope


def element_step(scope: Scope) -> str:
    """What an iteration does with its index, `i`."""
    x, stride = scope.variable(), scope.knob()
    return scope.pick(
        f"{x} += CELLS[i * {stride}];",
        f"{x} = {x} * 3 + BYTES[i];",
        f"{x} += CELLS[i]; {x} ^= {by_knob(scope)};",
        f"CELLS[i] = CELLS[i + {stride}] + {x};",
        f"BYTES[i * {stride}] ^= {expression(scope)};",
        f"if (CELLS[i] > {x}) {x} = CELLS[i] - {scope.variable()};",
    )


def counted(scope: Scope, body: str) -> str:
    bound, step = scope.knob(), scope.knob()
    inside = f"{{\n{element_step(scope)}\n{RENEW if body else ''} {body}\n}}"
    return scope.weighted(
        {
            f"for (int i = 0; i < {bound}; i++) {inside}": 4,
            f"for (long i = 0, end = {bound}; i <= end; i++) {inside}": 1,
            f"for (int i = {bound}; i > 0; i--) {inside}": 1,
            f"for (int i = 0, end = {bound} & 31; i != end; i++) {inside}": 1,
            f"for (int i = 0; {step} > 0 && i < 48; i += {step}) {inside}": 1,
            f"{{ int i = 0; do {inside} while (++i < {bound}); }}": 1,
        }
    )


def rows(scope: Scope, body: str) -> str:
    pixel = f"BYTES[y * {scope.knob()} + x]"
    step = scope.pick(f"{scope.variable()} += {pixel};", f"{pixel} += BYTES[x] >> 1;")
    return (
        f"for (int y = 0; y < {scope.knob()}; y++) {{\n"
        f"for (int x = 0; x < {scope.knob()}; x++) {step}\n{RENEW} {body}\n}}"
    )


def bit_fields(scope: Scope, body: str) -> str:
    return (
        f"for (int bit = 0, width = {scope.knob()}; width > 0 && bit + width < 32; bit += width)"
        f" {{\n{scope.variable()} += r >> bit & ((1u << width) - 1);\n{body}\n}}"
    )


def appending(scope: Scope, _body: str) -> str:
    """Stores through a pointer in memory, which a store of a char may change."""
    return (
        f"output.end = text;\nfor (int i = 0; i < {scope.pick('24', scope.knob())}; i++) {{\n"
        f"*output.end++ = BYTES[i] + {scope.variable()}; {scope.pick('', '*alias = i & 7;')}\n}}\n"
        f"{scope.variable()} += output.end - text;"
    )


def loop(scope: Scope, body: str) -> str:
    return scope.weighted({counted: 7, rows: 1, bit_fields: 1, appending: 1})(scope, body)


def memory_operation(scope: Scope) -> str:
    length, x = scope.knob(), scope.variable()
    source = "BYTES + (r >> 26)"
    operation = scope.pick(
        f"__builtin_memcpy(BYTES + 256 + ({x} & 63), {source}, {length})",
        f"__builtin_memmove(BYTES + {scope.knob()}, {source}, {length})",
        f"__builtin_memset(BYTES + 512 + ({x} & 63), r >> 24, {length})",
        f"{x} += __builtin_memcmp(BYTES + 256, {source}, {length}) {scope.pick('<', '==')} 0",
    )
    return f"if ({length} >= 0) {operation};"
