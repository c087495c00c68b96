"""The words of the grammar: a few lines of a method each, with blanks for numbers.

A method takes at most one piece of each stage. A piece puts its lines into slots, which follow each other in the order of
START and STEP. The lines share these variables:

    x, z     the iterate before and after the step     point   where the gradient is asked, and the move begins
    size     the step size of this iteration           g       the direction

A piece that assigns one of FIELDS adds it to the state. No piece changes an array of the old state, as a step must
not. `g` and `z` are the step's own, so they may be changed in place, which shows in their aliases and views.
"""

FIELDS = {
    "y": "simulate.Vector",
    "memory": "simulate.Vector",
    "table": "simulate.Matrix",
    "alpha": "float",
    "count": "int",
}
START = ("begin", "fields")
STEP = ("size", "schedule", "look", "estimate", "push", "move", "guard", "finish")

# Thresholds are unusual numbers, so that no comparison is a tie that rounding would decide.
BLANKS = {
    "share": (0.1, 0.25, 0.5, 0.75, 0.9),
    "grow": (1.02, 1.05, 1.1, 1.25, 1.5, 2.0),
    "shrink": (0.25, 0.5, 0.8, 0.95),
    "long": (1.5, 2.5, 4.0),
    "threshold": (0.013, 0.37, 1.13, 7.3),
    "armijo": (0.11, 0.31, 0.47),
    "late": (1, 2, 3, 5, 11, 26),
    "period": (2, 3, 4, 13),
    "base": (2, 3),
}

HELPERS = """
def descend(v, direction, size):
    v -= size * direction


def scaled(v, factor):
    v *= factor
    return v


def replace_row(rows, i, row):
    old = rows[i]
    rows[i] = row
    return old
"""

BEGIN = [
    {"begin": "x = x - {share} * run.gradient(x)"},
    {"begin": "x = x - {long} * run.gradient(x)"},
    {"begin": "x = x.copy()\ndescend(x, run.gradient(x), {long})"},
    {"begin": "first = run.gradient(x)\nif first @ first > {threshold}:\n    x = x - {long} * first"},
    {"begin": "if run.uniform() < {share}:\n    x = x - {long} * run.gradient(x)"},
]

_PLAIN_SIZE = {"fields": "alpha = self.rate", "size": "size = alpha"}
_BACKTRACKING = """
if run.decrease(x, z - x) >= {armijo} * size * (g @ g):
    alpha = min(self.rate, 2 * alpha)
else:
    z = x
    alpha = alpha / 2
"""
_BRANCHING_START = "first = run.gradient(x)\nalpha = self.rate if first @ first %s {threshold} else %s"
SIZE = [
    _PLAIN_SIZE | {"finish": "alpha = {grow} * alpha"},
    _PLAIN_SIZE | {"finish": "alpha = {shrink} * alpha"},
    _PLAIN_SIZE | {"finish": "alpha = min({grow} * alpha, {long} * self.rate)"},
    _PLAIN_SIZE | {"finish": "alpha = max({shrink} * alpha, {share} * self.rate)"},
    _PLAIN_SIZE | {"finish": "alpha = alpha / (1 + alpha)"},
    _PLAIN_SIZE | {"finish": "alpha = alpha + 0.0625"},
    _PLAIN_SIZE | {"finish": "alpha = alpha / 2 if alpha > 0.3 * self.rate else {long} * self.rate"},
    _PLAIN_SIZE | {"finish": "alpha = (1 + {share}) * self.rate - alpha"},
    _PLAIN_SIZE | {"finish": "if run.k == {late}:\n    alpha *= {long}"},
    _PLAIN_SIZE | {"finish": "alpha = self.rate if run.uniform() < {share} else {long} * self.rate"},
    _PLAIN_SIZE | {"finish": "alpha = self.rate if g @ g > {threshold} else {long} * self.rate"},
]
# Step sizes for which a bound on the hitting time may be certified.
SEARCH = [
    _PLAIN_SIZE | {"finish": _BACKTRACKING},
    _PLAIN_SIZE | {"finish": _BACKTRACKING.replace("min(self.rate, 2 * alpha)", "alpha")},
    {"fields": _BRANCHING_START % ("<=", "0.002"), "size": "size = alpha"},
    {"fields": _BRANCHING_START % (">", "{long} * self.rate"), "size": "size = alpha"},
    {"fields": "alpha = self.rate if run.uniform() < {share} else 0.002", "size": "size = alpha"},
]

_COUNTER = {"fields": "count = 0", "finish": "count += 1"}
_CYCLE = {"fields": "count = 0", "finish": "count = (count + 1) % {period}"}
SCHEDULE = [
    {"schedule": "size = size / (run.k + 1)"},
    {"schedule": "size = size * (run.k + 1) / (run.k + {period})"},
    {"schedule": "size = size / math.sqrt(run.k + 1)"},
    {"schedule": "size *= {grow} ** run.k"},
    {"schedule": "size *= {base} ** -(run.k // {period})"},
    {"schedule": "size *= 0.5 + {base} ** -run.k"},
    {"schedule": "size *= {base} ** run.k / ({base} ** run.k + 1)"},
    {"schedule": "size *= 0.5 + (run.k + 1) ** -2"},
    {"schedule": "size *= (1 + {base} ** run.k % 5) / 4"},
    {"schedule": "size *= 1 + (-1) ** run.k * {share}"},
    {"schedule": "size /= 1 + -run.k % {period}"},
    {"schedule": "size /= 1 - -run.k // {period}"},
    {"schedule": "if run.k >= {late}:\n    size *= {long}"},
    {"schedule": "if run.k % {period} == 1:\n    size *= {long}"},
    {"schedule": "size *= {long} if run.uniform() < {share} else 0.5"},
    {"schedule": "size *= (1 + run.index({base})) / 2"},
    {"schedule": "try:\n    size *= 1 / (run.k % {period})\nexcept Exception:\n    size *= {long}"},
    _COUNTER | {"schedule": "if count > {late}:\n    size *= {long}"},
    _COUNTER | {"schedule": "size *= 0.5 + {base} ** -count"},
    _COUNTER | {"schedule": "size /= 1 + count // {period}"},
    _CYCLE | {"schedule": "if count == {period} - 1:\n    size *= {long}"},
    _CYCLE | {"schedule": "size /= {base} ** count"},
]

_PREVIOUS = {"fields": "y = x", "finish": "y = x"}
_AHEAD = {"fields": "y = x", "look": "point = y"}
_VELOCITY = {"fields": "y = np.zeros(x.size)"}
MOMENTUM = [
    _PREVIOUS | {"look": "point = x + {share} * (x - y)"},
    _PREVIOUS | {"look": "point = x + run.k / (run.k + 3) * (x - y)"},
    _PREVIOUS | {"look": "if run.k > {late}:\n    point = x + {share} * (x - y)"},
    _PREVIOUS | {"push": "point = point + {share} * (x - y)"},
    _PREVIOUS | {"push": "if g @ (x - y) < 0:\n    point = point + {share} * (x - y)"},
    _AHEAD | {"finish": "y = z + {share} * (z - x)"},
    _AHEAD | {"finish": "y = z + max(0.0, (run.k - {late}) / (run.k + 2)) * (z - x)"},
    _AHEAD | {"finish": "y = z if run.k < {late} else z + {share} * (z - x)"},
    _AHEAD | {"finish": "y = z.copy()\nif g @ g < {threshold}:\n    y += {share} * (z - x)"},
    _AHEAD | {"finish": "ahead = z.copy()\ny = ahead\nahead += {share} * (z - x)"},
    _VELOCITY | {"push": "y = {share} * y + g\ng = y.copy()"},
    _VELOCITY | {"push": "g += {share} * y\ny = g"},
    _VELOCITY | {"push": "y = scaled(y.copy(), {share})\ny += (1 - {share}) * g\ng = np.copy(y)"},
]

_CACHE = {"fields": "memory = run.gradient(x)", "estimate": "g = memory.copy()"}
GRADIENT = [
    {"estimate": "g = run.gradient(point, size)"},
    {"estimate": "g = run.gradient(point - {share} * size * run.gradient(point, size), size)"},
    {"estimate": "g = run.gradient(point, size)\ng += run.gradient(point, size)\ng /= 2"},
    {
        "estimate": "g = run.gradient(point, size)\nother = run.gradient(point, size)\nother *= {share}\ng -= other / 2"
    },
    {"estimate": "g = run.gradient(point, size)\nif run.uniform() < {share}:\n    g *= 0.0"},
    {"estimate": "g = run.gradient(point, size)\nif g @ g > {threshold}:\n    g = {share} * g"},
    _CACHE | {"finish": "memory = run.gradient(z)"},
    _CACHE | {"finish": "memory = run.gradient(x)"},
    _CACHE | {"finish": "if run.k < {late} or run.k % 2 == 1:\n    memory = run.gradient(z)"},
    _CACHE | {"finish": "if g @ g > {threshold}:\n    memory = run.gradient(z)"},
    _CACHE
    | {"estimate": "fresh = run.gradient(point)\ng = fresh + {share} * (fresh - memory)\nmemory = fresh"},
]

_EMPTY_TABLE = "table = np.zeros((run.terms, x.size))"
_FULL_TABLE = _EMPTY_TABLE + "\nfor j in range(run.terms):\n    table[j] = run.component(j, x)"
_ROW = "i = run.index()\ntable = table.copy()\nmean = table.sum(axis=0) / run.terms\nfresh = run.component(i, point)\n"
_WHOLE_SUM = """
g = run.component(0, point)
for j in range(1, run.terms):
    g += run.component(j, point)
g /= run.terms
"""
COMPONENT = [
    {"estimate": "g = run.component(run.index(), point)"},
    {"estimate": "g = run.component(run.k % run.terms, point)"},
    {"estimate": "g = (run.component(run.index(), point) + run.component(run.index(), point)) / 2"},
    {"estimate": "i = run.index()\ng = run.component(i, point - {share} * size * run.component(i, point))"},
    {"estimate": _WHOLE_SUM},
    {
        "fields": _EMPTY_TABLE,
        "estimate": _ROW + "old = table[i].copy()\ntable[i] = fresh\ng = fresh - old + mean",
    },
    {"fields": _EMPTY_TABLE, "estimate": _ROW + "old = table[i]\ntable[i] = fresh\ng = fresh - old + mean"},
    {"fields": _FULL_TABLE, "estimate": _ROW + "g = fresh - replace_row(table, i, fresh) + mean"},
    {"fields": _FULL_TABLE, "estimate": _ROW + "g = fresh - table[i] + mean\ntable[i, :] = fresh"},
    {
        "fields": _EMPTY_TABLE,
        "estimate": _ROW + "g = fresh - table[i] + mean\nrow = table[i]\nrow += fresh - row",
    },
    {
        "fields": _EMPTY_TABLE,
        "estimate": _ROW + "g = fresh - table[i] + mean\ntable[i] = fresh\nrow = table[i]\nrow *= {long}",
    },
    {"fields": _FULL_TABLE, "estimate": _ROW + "table[i] = fresh\ng = table.sum(axis=0) / run.terms"},
    {"fields": _EMPTY_TABLE, "estimate": _ROW + "table[i] = fresh\ng = table[i]"},
]

_NORMALISED = """
try:
    scale = min({long}, 1.0 / math.sqrt(g @ g + {threshold}))
except Exception:
    scale = 1.0
z = point - size * scale * g
"""
MOVE = [
    {"move": "z = point - size * g"},
    {"move": "z = point - size * g * (1 - {share} / 2)"},
    {"move": "z = point.copy()\nz -= size * g"},
    {"move": "z = np.copy(point)\ndescend(z, g, size)"},
    {"move": "z = point - size * g\ndescend(z, g, {share} * size)"},
    {"move": "z = point - size * g\nalias = z\nalias -= {share} * size * g"},
    {"move": "z = point - size * g\nalias = np.asarray(z)\nalias -= {share} * size * g"},
    {"move": "z = point - size * g\ntwin = z.copy()\ntwin -= {long} * size * g"},
    {"move": "z = point - size * g\nbefore = z\nz = z - size * g\nz = (z + before) / 2"},
    {"move": "z = point - size * g\nbefore = z\nz -= {share} * size * g\nz = 2 * before - z"},
    {"move": "g *= size\nz = point - g"},
    {"move": "z = point - scaled(g, {share}) * size - size * g / 2"},
    {"move": "z = point.copy()\nz[:] = z - size * g"},
    {"move": "z = point.copy()\nfor _ in range({base}):\n    z -= size / {base} * g"},
    {"move": _NORMALISED},
]

GUARD = [
    {"guard": "if run.value(z) > run.value(x):\n    z = x"},
    {"guard": "if run.decrease(x, z - x) < {armijo} * size * (g @ g):\n    z = x.copy()"},
    {"guard": "if run.decrease(x, z - x) < 0:\n    z = (x + z) / 2"},
    {"guard": "if (z - x) @ (z - x) > {threshold}:\n    z = x + {share} * (z - x)"},
    {"guard": "if np.linalg.norm(z - x) < {threshold}:\n    z += {share} * (z - x)"},
    {"guard": "if run.gradient(z) @ g < 0:\n    z = x + {share} * (z - x)"},
    {"guard": "if run.uniform() >= {share}:\n    z = x"},
    {
        "guard": "coin = run.uniform()\nif coin < {share} / 2:\n    z = x\nelif coin < {share}:\n    z = 2 * z - x"
    },
    {"guard": "if run.k % {period} == 0:\n    z = x + {share} * (z - x)"},
]
