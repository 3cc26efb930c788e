"""Expressions and conditions. None has a side effect, and each is defined for all values."""

from lib.machines.scope import Scope


def constant(scope: Scope) -> str:
    return f"{scope.pick(1, 2, 3, 7, 10, 16, 255, 1000, scope.rng.getrandbits(32))}u"


def operand(scope: Scope) -> str:
    return scope.weighted(
        {
            scope.variable(): 8,
            constant(scope): 3,
            "(r >> 16)": 2,
            "m": 1,
            "t.x": 1,
            f"(u32){scope.knob()}": 1,
            f"CELLS[{scope.variable()} & 255]": 1,
        }
    )


def by_knob(scope: Scope) -> str:
    """Arithmetic that is much cheaper once a knob is known. An odd dividend cannot overflow."""
    x, knob, divide = scope.variable(), scope.knob(), scope.pick("/", "%")
    wide = f"((u64){x} << 32 | r | 1)"
    return scope.pick(
        f"({knob} ? {x} {divide} (u32){knob} : 5)",
        f"({knob} ? (u32)((int)({x} | 1) {divide} {knob}) : 5)",
        f"((u8){knob} ? {x} {divide} (u8){knob} : 5)",
        f"({knob} ? (u32)((long){wide} {divide} {knob}) : 5)",
        f"(shape.big ? (u32)({scope.pick('', '(long)')}{wide} {divide} shape.big) : 5)",
        f"({x} {scope.pick('<<', '>>')} ({knob} & 31))",
        f"({x} & ((1u << ({knob} & 31)) - 1))",
        f"({x} * (u32){knob})",
    )


def expression(scope: Scope) -> str:
    if scope.chance(0.2):
        return by_knob(scope)
    if scope.chance(0.2):
        return f"({scope.variable()} {scope.pick('<<', '>>')} {scope.rng.randint(1, 15)})"
    return f"({operand(scope)} {scope.pick(*'++-^^*|&')} {operand(scope)})"


def coin_flip(scope: Scope) -> str:
    return scope.pick(f"(r >> {scope.rng.randint(20, 31)} & 1)", "(r < CELLS[r >> 24])")


def rare(scope: Scope) -> str:
    """Seldom true in training, or never."""
    knob = scope.knob()
    return scope.pick(
        f"(r >> {scope.pick(22, 24, 26)} == {scope.rng.randrange(64)})",
        f"(({scope.variable()} ^ r) > 0xff000000u)",
        f"({knob} != {scope.usual[knob]})",
    )


def condition(scope: Scope) -> str:
    return scope.weighted(
        {
            coin_flip(scope): 3,
            rare(scope): 3,
            f"(!{rare(scope)})": 3,
            f"(m {scope.pick('==', '!=', '<')} {scope.rng.randint(1, 3)})": 2,
            f"({scope.variable()} < {operand(scope)})": 1,
            f"({coin_flip(scope)} {scope.pick('&&', '||')} {rare(scope)})": 1,
        }
    )
