"""Direct, indirect and virtual calls."""

from lib.machines.expressions import condition, rare
from lib.machines.scope import Callee, Scope


def arguments(scope: Scope) -> str:
    knobs = scope.pick("k, w", "k, w", f"{scope.knob()}, {scope.knob()}", f"{scope.usual['k']}, w")
    return f"({scope.variable()} ^ r, {knobs})"


def nameable(scope: Scope) -> list[Callee]:
    """In a `flatten` function, clang itself inlines whatever it sees to be called."""
    return [callee for callee in scope.callees if not (scope.flatten and callee.fragile)]


def unguarded(scope: Scope) -> list[str]:
    return [callee.name for callee in nameable(scope) if callee.guard == "1"]


def direct(scope: Scope) -> str:
    callee = scope.rng.choice(nameable(scope))
    statement = f"{scope.variable()} += {callee.name}{arguments(scope)};"
    return statement if callee.guard == "1" else f"if ({callee.guard}) {statement}"


def chosen(scope: Scope) -> str:
    names = unguarded(scope)
    usual, other = scope.rng.sample(names, 2) if len(names) > 1 else names * 2
    test = scope.pick("steady", condition(scope))
    return f"{scope.variable()} += ({test} ? {usual} : {other}){arguments(scope)};"


def through_table(scope: Scope) -> str:
    entries = ", ".join(scope.rng.choices(unguarded(scope), k=4))
    index = scope.pick("m", "r >> 30", scope.knob())
    return (
        f"{{ static function *const table[] = {{{entries}}};\n"
        f"{scope.variable()} += table[{index} & 3]{arguments(scope)}; }}"
    )


def virtual(scope: Scope) -> str:
    index = scope.pick("m", "(r >> 28)", f"(u32){scope.knob()}", rare(scope))
    return f"{scope.variable()} += operations[{index} % {scope.operations}]->run{arguments(scope)};"


def fragile(scope: Scope) -> str:
    """A call that only copying can make direct, and that must not be inlined even then."""
    callees = [callee for callee in scope.callees if callee.fragile]
    if not callees or not unguarded(scope) or (scope.flatten and scope.traits.promotes_calls):
        return ""
    callee = scope.rng.choice(callees)
    choice = f"steady && {callee.guard} ? {callee.name} : {scope.rng.choice(unguarded(scope))}"
    return f"{scope.variable()} += ({choice}){arguments(scope)};"


def call(scope: Scope) -> str:
    if not unguarded(scope):
        return ""
    virtuals = 4 if scope.operations else 0
    kinds = {direct: 4, chosen: 4, through_table: 1, fragile: 1, virtual: virtuals}
    return scope.weighted(kinds)(scope)
