"""Interpreters and state machines. The state is `s`, and `n` counts the steps that are left."""

from dataclasses import dataclass

from lib.machines.expressions import condition, rare
from lib.machines.scope import LOCALS, PARAMETERS, RENEW, RESULT, Scope
from lib.machines.statements import assignment, statements

# Enough for a switch that is too wide to be copied whole.
MANY_STATES = 28


@dataclass(frozen=True)
class Machine:
    name: str
    # Each sets the next state.
    handlers: list[str]
    # What every step does before its handler.
    common: str


def bytecode(scope: Scope, name: str, states: int, repeats: bool) -> str:
    """Two programs of 16 instructions, of which training runs the first."""
    hot = scope.rng.choices(range(states), k=scope.pick(3, 5, 16))
    trained = [hot[0]] * 15 + [hot[1]] if repeats else (hot * 6)[:16]
    code = trained + scope.rng.choices(range(states), k=16)
    return f"static const u8 {name}_code[] = {{{', '.join(map(str, code))}}};\n"


def transition(scope: Scope, state: int, states: int, repeats: bool) -> str:
    following, other = (state + 1) % states, scope.rng.randrange(states)
    if repeats:
        return f"s = {rare(scope)} ? {following} : {state};"
    return scope.pick(
        f"s = {following};",
        f"s = {condition(scope)} ? {following} : {other};",
        f"if {rare(scope)} s = (r >> 8) % {states}; else s = {following};",
    )


def switch(_scope: Scope, machine: Machine) -> str:
    cases = "".join(f"case {s}: {code} break;\n" for s, code in enumerate(machine.handlers))
    return f"for (; n > 0; n--) {{\n{machine.common}\nswitch (s) {{\n{cases}}}\n}}"


def if_chain(_scope: Scope, machine: Machine) -> str:
    *first, last = machine.handlers
    tests = "".join(f"if (s == {s}) {{\n{code}\n}} else " for s, code in enumerate(first))
    return f"while (n-- > 0) {{\n{machine.common}\n{tests}{{\n{last}\n}}\n}}"


def conditionals(scope: Scope, machine: Machine) -> str:
    """All transitions are one expression, so of the handlers it takes only the number."""
    states = len(machine.handlers)
    arms = "".join(
        f"s == {s} ? ({condition(scope)} ? {s + 1} : {scope.rng.randrange(states)}) :\n"
        for s in range(states - 1)
    )
    return (
        f"for (; n > 0; n--) {{\n{machine.common}\ns = {arms}0;\n"
        f"a += s == 1 ? b : s == 2 ? r / 3 : s;\n{statements(scope, 1)}\n}}"
    )


def computed_goto(scope: Scope, machine: Machine) -> str:
    labels = ", ".join(f"&&state{s}" for s in range(len(machine.handlers)))
    jump = f"if (n-- <= 0) goto done; {RENEW} goto *labels[s];"
    end = scope.pick(jump, jump, "goto next;")
    handlers = "".join(f"state{s}: {code}\n{end}\n" for s, code in enumerate(machine.handlers))
    return (
        f"static void *const labels[] = {{{labels}}};\n"
        f"next: {machine.common}\n{jump}\n{handlers}done:;"
    )


def tail_calls(machine: Machine) -> str:
    """A function for each handler."""
    names = [f"{machine.name}_{s}" for s in range(len(machine.handlers))]
    head = f"({PARAMETERS}, int n)"
    text = "".join(f"static u32 {name}{head};\n" for name in names)
    text += f"static u32 (*const {machine.name}_handlers[]){head} = {{{', '.join(names)}}};\n"
    for name, code in zip(names, machine.handlers, strict=True):
        text += (
            f"static u32 {name}{head} {{\n{LOCALS} u32 s;\nif (n <= 0) return a;\n{code}\n"
            f"__attribute__((musttail))\n"
            f"return {machine.name}_handlers[s]({RESULT} + r, k, w, n - 1);\n}}\n"
        )
    return text


def machine(scope: Scope, name: str, common: str) -> tuple[str, str]:
    """What must be declared before the function `name`, and its statements."""
    states = MANY_STATES if scope.chance(0.04) else scope.rng.randint(2, 5)
    repeats, interprets = scope.chance(0.3), scope.chance(0.5)
    declarations = bytecode(scope, name, states, repeats) if interprets else ""
    fetch = f"s = {name}_code[(n & 15) + (k == {scope.usual['k']} ? 0 : 16)];"
    handlers = [
        (assignment(scope) if states == MANY_STATES else statements(scope, 1))
        + f"\n{fetch if interprets else transition(scope, state, states, repeats)}"
        for state in range(states)
    ]
    parts = Machine(name, handlers, f"{RENEW} {common}")
    steps = scope.pick("200", "150 + w")
    if states != MANY_STATES and not scope.flatten and scope.chance(0.12):
        return declarations + tail_calls(parts), f"{common}\nb += {name}_0(a, k, w, {steps});"
    narrow = 0 if states == MANY_STATES else 1
    form = scope.weighted({switch: 3, computed_goto: 3, if_chain: narrow, conditionals: narrow})
    return declarations, f"u32 s = 0; int n = {steps};\n{form(scope, parts)}"
