"""Statements. Each ends at its end or by an escape, and declares nothing outside itself."""

from dataclasses import replace

from lib.machines.arms import short_arms
from lib.machines.calls import call
from lib.machines.expressions import coin_flip, condition, constant, expression, operand, rare
from lib.machines.loops import loop, memory_operation
from lib.machines.scope import Maker, Scope


def assignment(scope: Scope) -> str:
    target = scope.weighted({scope.variable(): 10, "t.x": 1, "tally": 1, "CELLS[r >> 24]": 1})
    update = f"{target} {scope.pick('+=', '^=', '-=')} {expression(scope)};"
    return f"{update} a += tally;" if target == "tally" else update


def select(scope: Scope) -> str:
    """On the chain that a loop carries, and either a coin flip or well predicted."""
    x, test = scope.variable(), scope.pick(coin_flip, rare, condition)(scope)
    return scope.pick(
        f"{x} = {test} ? {expression(scope)} : {x} + {operand(scope)};",
        f"{x} += r >> 24; {x} = {x} >= 65521 ? {x} % 256 : {x};",
        f"if {test} {{ {assignment(scope)} }} else {{ {assignment(scope)} }}",
        f"if {test} {{ u32 old = a; a = b; b = old + 1; }}",
        f"if {test} CELLS[{x} & 255] = r;",
        # The load, the division and the overflow may happen only under their conditions.
        f"{{ u32 *p = {test} ? CELLS + (r >> 24) : 0; {x} += p ? *p : 3; }}",
        f"{{ u32 d = r >> 31; {x} += d ? c / d : 9; }}",
        f"{x} ^= (int)r < 1 << 30 ? (int)r + (1 << 30) : 1;",
    )


def lost_fact(scope: Scope) -> str:
    """A constant that a join hides from its use."""
    x = scope.variable()
    use = scope.pick(f"{x} += r / m;", f"{x} ^= r % m;", f"if (m == 2) {assignment(scope)}", "")
    other = scope.pick("1", "3", "(r >> 29) + 1")
    return f"m = {condition(scope)} ? {scope.pick(2, 2, 10)} : {other}; {use}"


def by_mode(scope: Scope) -> str:
    knob = scope.knob()
    values = sorted({scope.usual[knob], *scope.rng.sample(range(-1, 6), 2)})
    cases = "".join(
        f"case {value}: {assignment(scope)} {scope.pick('break;', 'break;', '')}\n"
        for value in values
    )
    return f"switch ({knob}) {{\n{cases}default: m = 1;\n}}"


def lent_local(scope: Scope) -> str:
    return scope.pick(
        f"t.x += {scope.variable()}; if {rare(scope)} borrow(&t);",
        f"t.y ^= r; if {rare(scope)} borrow(&t); {scope.variable()} += t.y;",
        f"kept = 0; if {rare(scope)} keep(&t); t.x += r; if (kept) kept->y += kept->x;",
    )


def changed_knob(scope: Scope) -> str:
    knob = scope.knob()
    return scope.pick(
        "*alias = r >> 29;",
        f"a += shape.width; *alias = {scope.variable()} & 7; b += shape.width;",
        f"if {rare(scope)} {knob} = knob({scope.usual[knob]});",
    )


def escape(scope: Scope) -> str:
    x = scope.variable()
    way = scope.pick(f"throw {x};", f"throw Fault{{{x}}};")
    if scope.escape == "longjmp":
        way = f"note({x}); _longjmp(landing, 1);"
    return f"if (r >> 22 == {scope.rng.randrange(1024)}) {{ {way} }}"


def edit(scope: Scope) -> str:
    """A difference from the earlier version of the program."""
    branch = f"if {condition(scope)} ignored = {expression(scope)};"
    versions = [branch, scope.pick("", "", f"ignored = {constant(scope)};")]
    scope.rng.shuffle(versions)
    return f"EDITED({versions[0]}, {versions[1]})"


def simple(scope: Scope) -> str:
    kinds: dict[Maker, float] = {
        assignment: 4,
        select: 4,
        lost_fact: 3,
        call: 5 if scope.callees else 0,
        by_mode: 1,
        lent_local: 1,
        changed_knob: 1,
        memory_operation: 1,
        escape: 0 if scope.escape == "none" else 1.5,
    }
    if scope.has_short_arms:
        kinds[short_arms] = 7
    return scope.weighted(kinds)(scope)


def branch(scope: Scope) -> str:
    return f"if {condition(scope)} {{\n{simple(scope)}\n}} else {{\n{simple(scope)}\n}}"


def cleaned_up(scope: Scope) -> str:
    guard = f"__attribute__((cleanup(leave))) u32 held = {expression(scope)};"
    if scope.traits.cxx and scope.chance(0.7):
        guard = f"Guard guard{{{scope.variable()}}};"
    return f"{{ {guard}\n{call(scope)}\n{simple(scope)}\n}}"


def caught(scope: Scope) -> str:
    handler = scope.pick(
        "(u32 code) { a += code; m = 2; }",
        "(const Fault &fault) { b ^= fault.code; m = 3; }",
        "(...) { note(c); if (r >> 31) throw; }",
    )
    body = scope.pick(cleaned_up, call)(scope)
    return f"try {{\n{body}\n{escape(scope)}\n}} catch {handler}"


def inner_loop(scope: Scope) -> str:
    return loop(scope, statements(replace(scope, may_loop=False), scope.pick(0, 0, 1)))


def statements(scope: Scope, count: int) -> str:
    kinds: dict[Maker, float] = {
        simple: 14,
        branch: 2,
        # A longjmp may not pass a destructor.
        cleaned_up: 0 if scope.escape == "longjmp" else 1,
        caught: 3 if scope.escape == "throw" else 0,
        inner_loop: 1 if scope.may_loop else 0,
    }
    return "\n".join(scope.weighted(kinds)(scope) for _ in range(count))
