"""Small random files from Evolver's grammar, and Evolver itself to say what they mean."""

import re
import shutil
import subprocess
from random import Random

EVOLVER = next(filter(None, map(shutil.which, ("evolver-nox-d", "evolver-nox", "evolver"))), None)

NUMBERS = ["2", "3", "0.75", ".5", "2.", "15e-1", "1.25E+0", "0x3", "10b", "1.5d0", "pi", "PI"]
NUMBERS += ["green", "007"]
OPERATORS = [*"+-*" * 3, "<", ">", "<=", ">=", "==", "!=", "&&", "||", " and ", " OR ", "="]
TAILS = ["/4", " / 1.5", " idiv 2", "^2", "**2", "^2^3"]
# A comparison in the divisor could make it 0, so these stand in brackets.
MODULI = ["({}%2)", "({} % -1.5 * 3)", "({} mod 0.7/2 + 1)", "({} imod 2*2)", "({}%5%2)"]
CALLS = ["sin({})", "COS({})", "atan({})", "tanh({})", "abs({})", "sqr(sin({}))", "asinh({})"]
CALLS += ["sqrt(abs({}))", "log(1+abs({}))", "exp(cos({}))", "floor({}+.01)", "ceil({}+.01)"]
CALLS += ["atan2({},1.5)", "minimum({}, {})", "maximum({},{})", "pow(1.5, sin({}))", "({})"]
CALLS += ["2^-cos({})^2", "acos(sin({})/2)", "ellipticK(sin({})/2)", "({} ? {} : {})"]
GAPS = [" ", " ", "  ", "\t", ", ", ",", " : ", " /* 7 */ ", " \\\n "]
DECLARATIONS = [
    "autopop", "autochop 0.1", "area_normalization", "scale_limit 2", "gravity_constant: 0",
    "keep_originals", "keep_macros", "linear", "effective_area runge_kutta", "symmetric_content",
    'evolver_version "2.10"', "constraint_tolerance 1e-9", 'parameter title = "a // b /* c"',
    'define names string[2] = {"vertices", "x\\"y"}', "define spare real[3]",
    "procedure stiffen(real by) { set edge tension by; }",
    "define body attribute mass real[2] linear",
    "function real twice(real arg) { return 2*arg; }", "/* vertices\n1 0 0 */", "// torus \\",
]  # fmt: skip
HARMLESS_COMMANDS = [
    "gogo := { g 5; r; set edge tension 3 }", "set edge color red where tension > 1",
    "procedure weigh(real by)\n{ set edge density by }", 'printf "set edge tension 2; // \\n"',
    "foreach edge ee do set ee color blue", "edge[1].color := green", "count_up := 3; count_up++",
    "conj_grad on", "quiet off; autorecalc", "homothety off", "slow := set edge tension 5",
    "define edge attribute late real; set edge late tension", "r :::= { unfix vertices }",
    "for (inx := 1; inx < 3; inx++) print inx", "define table real[2]; table[1] := 2", "U", "m 0.1",
    "if total_energy > 0 then print 1 else print 2", "show_expr edges where color == red", "G 0",
    'label_text := "read"', "set edge ee no_refine", "scale := 0.01",
]  # fmt: skip
# Each with the word that its refusal has to name.
CHANGING_COMMANDS = {
    "set edge tension 1.5 where color == black": "tension",
    "set edge tension color + 2": "tension",
    'printf "//"; set edge density 2': "density",
    'printf "\\""; edge[1].tension *= 2; printf "\\""': "tension",
    "foreach vertex vv do vv.x := 2*vv.x": "vv",
    "first := {}; second := { first }; first := { set edge tension 2 }; second": "second",
    "function real sly() { set edge tension 2; return 1 }; outcome := sly()": "sly",
    "u :::= { set edge tension 4 }\nu": "'u'",
    "if 0 then print 1 else { set edges tension 2 }": "tension",
    'exec "set edge tension 2"': "exec",
}


class Writer:
    def __init__(self, seed):
        self.random = Random(seed)
        self.pick = self.random.choice
        self.names = []
        self.refusal = None  # the word for which this file has to be refused

    def chance(self, probability):
        return self.random.random() < probability

    def some(self, choices, most):
        return self.random.sample(choices, self.random.randint(0, most))

    def operand(self, depth):
        if depth and self.chance(0.4):
            text = self.pick(CALLS + MODULI).format(*(self.expression(depth - 1) for _ in range(3)))
        else:
            text = self.pick(self.names if self.names and self.chance(0.5) else NUMBERS)
        return self.pick(["", "", "", "", "-", "-", "!"]) + text + self.pick([""] * 20 + TAILS)

    def expression(self, depth=2, spacings=("{}", " {} ", " {}", "{} ")):
        text = self.operand(depth)
        for _ in range(self.pick([0, 1, 1, 2, 3])):
            text += self.pick(spacings).format(self.pick(OPERATORS)) + self.operand(depth)
        return text.replace("--", "- -")  # which would be a decrement

    def near(self, value):
        """One of a list of values. It stays close to this one, so that the curves keep apart."""
        wobble = f"sin({self.expression()})/9"
        forms = ["{0}", "{0}+{1}", "{0} - {1}", "({0} -{1})", "{0}- {1}", "-{1} + {0}", "{0}={1}"]
        return self.pick([*forms, "2>1 ? {0}+{1} : 9", "0?9:{0}"]).format(value, wobble)

    def row(self, *values):
        text = "".join(self.pick(GAPS) + value for value in values[1:])
        return values[0] + text + self.pick(["", "", " ", " // fixed", " /* fixed */"])

    def definitions(self):
        for name in self.some(["aa", "Len", "b_2", "width"], 4):
            yield f"{self.pick(['parameter', 'PARAMETER'])} {name} = {self.expression(1)}"
            self.names += [name, name.upper()]
        for name in self.some(["MM", "mm", "Half", "HALF"], 3):
            yield f"#define {name} {self.expression(0, ('{}', ' {} '))}{self.pick(['', ' // 1'])}"
            self.names.append(name)
        if self.chance(0.3):
            yield f"define grid {self.pick(['real', 'integer'])}[2][2] = {{{{2.5, -1.5}},\n{{3}}}}"
            self.names += ["grid[1][1]", "grid[1][2]", "grid[2][1]", "grid[1+1][2]"]

    def edge_attributes(self):
        choices = [f"tension {self.near(1.2)}", f"DENSITY: {self.near(0.9)}", "color red"]
        choices += ["no_refine", "original 3", "weight 2*3", "pair {1, -2}"]
        return " ".join(self.some(choices, 3))

    def file(self):
        torus, flat = self.chance(0.3), self.chance(0.8)
        top = [self.pick(["STRING", "string", "surface_dimension 1"])]
        top += ["space_dimension 2"] * (torus or flat)
        top += [*self.some(DECLARATIONS, 3), *self.definitions()]
        top += ["define edge attribute weight real", "define edge attribute pair integer[2]"]
        if torus:
            top.append(self.pick(["torus", "TORUS_FILLED"]))
            if self.chance(0.7):
                rows = [self.row(*map(self.near, row)) for row in ((2, 0.1), (-0.2, 1.5))]
                top += ["periods", *rows]
            points = [(0.2, 0.2), (0.7, 0.6)]
            edges = ["1 2 * *", "2 1 + *", self.pick(["2 1 * +", "1 2 *-"])]
        else:
            points = [(0.1, -0.2), (2, 0), (-1, 2), (-1, -2), (1, -0.5)]
            edges = ["1 5", "1, 3", "4 1", "5 2"]
        height = [] if torus or flat else [self.pick(["0", "-1.5"])]
        lines = [*top, self.pick(["vertices", "VERTICES // x y"])]
        for number, point in enumerate(points, 1):
            fixed = [self.pick(["fixed", "FIXED", "\n fixed"])] * (not torus and 1 < number < 5)
            lines.append(f"{number} " + self.row(*map(self.near, point), *height, *fixed))
        lines += ["edges", *(f"{k} {e} {self.edge_attributes()}" for k, e in enumerate(edges, 1))]
        if not torus and self.chance(0.3):
            lines += ["faces", "1 3 2 color blue", "bodies", "1 -1"]
        commands = self.some(HARMLESS_COMMANDS, 4)
        if self.chance(0.1):
            command, self.refusal = self.pick(list(CHANGING_COMMANDS.items()))
            commands.append(command)
        return "\n".join([*lines, *["read"] * bool(commands), *commands, ""])


def evolver_energy(path):
    """Evolver's energy, or None if it finds fault with the file. It also writes `path`.dmp."""
    said = subprocess.run(
        [EVOLVER, "-x", str(path)],  # one process each, since an error upsets later loads
        input=f'printf "\\n@ %.17g\\n", total_energy\ndump "{path}.dmp"\nquit 0\n',
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=60,
    ).stdout
    found = re.search(r"^@ ([-+.e0-9]+)$", said, re.MULTILINE)
    return float(found[1]) if found else None
