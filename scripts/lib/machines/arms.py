"""Branches with short arms that would do harm if they ran when they were not chosen."""

from lib.machines.expressions import coin_flip, condition, operand, rare
from lib.machines.scope import Scope


def test(scope: Scope) -> str:
    """Most often one that is mispredicted."""
    return scope.pick(coin_flip, coin_flip, coin_flip, rare, condition)(scope)


def cell(scope: Scope) -> str:
    return f"CELLS + {scope.pick('(r >> 24)', '(r >> 12 & 255)', f'({scope.variable()} & 255)')}"


def pointer(scope: Scope, name: str) -> str:
    """Declares one that is now and then null."""
    return f"u32 *{name} = {test(scope)} ? {cell(scope)} : 0;"


def chained_loads(scope: Scope) -> str:
    x, first, second = scope.variable(), operand(scope), operand(scope)
    chain = scope.pick(
        f"p && *p > {first} && q && q[r & 7] < {second}",
        f"p && *p > {first} && CELLS[*p & 255] < {second}",
        f"!p || *p < {first} || (q && *q > *p)",
    )
    arm = scope.pick(f"{x} += 3;", f"{x} ^= r; else m = 2;", "note(r);")
    return f"{{ {pointer(scope, 'p')} {pointer(scope, 'q')} if ({chain}) {arm} }}"


def guarded_store(scope: Scope) -> str:
    """When it is not chosen, its pointer is null or leads to memory that cannot be written."""
    x, elsewhere = scope.variable(), scope.pick("0", "(u32 *)&fixed")
    # The volatile keeps the compiler from seeing that the pointer follows from the test.
    start = f"static const u32 fixed = 7; int chosen = {test(scope)} != 0; "
    start += f"u32 *volatile hidden = chosen ? {cell(scope)} : {elsewhere}; u32 *p = hidden;"
    arms = scope.pick(
        f"*p = {operand(scope)};",
        f"*p += {x};",
        f"{{ {x} ^= *p; *(u8 *)p = r >> 9; }}",
        f"*p = r; else CELLS[r >> 24] ^= {x};",
    )
    return f"{{ {start} if (chosen) {arms} {x} += fixed; }}"


def swap(scope: Scope) -> str:
    """The two may be one."""
    chosen = scope.pick("(*p > *q)", "(*p > *q)", test(scope))
    places = f"u32 *p = {cell(scope)}, *q = {scope.pick(cell(scope), 'p + (r >> 31)')};"
    exchange = "{ u32 old = *p; *p = *q; *q = old; }"
    return f"{{ {places} *p ^= r; if {chosen} {exchange} {scope.variable()} += *p; }}"


def chosen_float(scope: Scope) -> str:
    """Every value is exact, and its bits are printed, so the sign of a zero counts too."""
    x, (kind, bits) = scope.variable(), scope.pick(("double", "u64"), ("float", "u32"))
    other = scope.pick("-f", "f + 1", "f / 2", "-0.0f", f"({kind})(u8)CELLS[r >> 24]")
    choice = scope.pick(f"f = {test(scope)} ? {other} : f;", f"if {test(scope)} f = {other};")
    result = f"{bits} seen; __builtin_memcpy(&seen, &f, sizeof f); {x} += seen % 1000003;"
    return f"{{ {kind} f = {x} & 255; {choice} {result} }}"


def leaving_arms(scope: Scope) -> str:
    x, first = scope.variable(), scope.pick("break;", "continue;")
    second = scope.pick("", "", "break;", "continue;")
    chosen = scope.pick(f"(CELLS[n] > {x})", "(r >> (n + 8) & 1)", test(scope))
    arms = f"{{ CELLS[n] += {x}; {first} }} else {{ {x} ^= CELLS[n + 1]; {second} }}"
    trips = scope.pick(3, 8, 20)
    return f"for (int n = 0; n < {trips}; n++) {{ if {chosen} {arms} {x} += r + n; }}"


def short_arms(scope: Scope) -> str:
    return scope.pick(chained_loads, guarded_store, swap, chosen_float, leaving_arms)(scope)
