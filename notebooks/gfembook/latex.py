"""Tables as LaTeX that pdflatex compiles without any package."""

import re
import textwrap
from collections.abc import Sequence

_HEADER_WIDTH = 14  # characters, after which a heading goes on in a new line
_SUPERSCRIPTS, _SUBSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "₋₀₁₂₃₄₅₆₇₈₉"
_AS_DIGITS = str.maketrans(_SUPERSCRIPTS + _SUBSCRIPTS, 2 * "-0123456789")
_GREEK = {
    "β": "beta", "δ": "delta", "ε": "varepsilon", "ζ": "zeta", "η": "eta", "θ": "theta", "κ": "kappa", "λ": "lambda",
    "μ": "mu", "ν": "nu", "ξ": "xi", "π": "pi", "ρ": "rho", "τ": "tau", "φ": "varphi", "χ": "chi", "ψ": "psi",
    "ω": "omega", "Γ": "Gamma", "Δ": "Delta", "Σ": "Sigma", "Ω": "Omega", "\N{GREEK SMALL LETTER ALPHA}": "alpha",
    "\N{GREEK SMALL LETTER GAMMA}": "gamma", "\N{GREEK SMALL LETTER SIGMA}": "sigma",
}  # fmt: skip
_IN_MATH = {letter: rf"\{name}" for letter, name in _GREEK.items()} | {
    "<": "<", ">": ">", "|": "|", "−": "-", "×": r"\times", "·": r"\cdot", "±": r"\pm", "≤": r"\le", "≥": r"\ge",
    "≈": r"\approx", "≠": r"\ne", "∞": r"\infty", "→": r"\to", "∂": r"\partial", "∇": r"\nabla", "√": r"\surd",
    "‖": r"\|", "\\": r"\backslash", "{": r"\{", "}": r"\}", "~": r"\sim", "*": "*",
}  # fmt: skip
_IN_TEXT = {sign: rf"\{sign}" for sign in "%&#_$"} | {"^": r"\^{}", "[": "{[}", '"': "''", "\n": " "}
_SIGNS = _IN_TEXT | {sign: f"${command}$" for sign, command in _IN_MATH.items()}
_PIECE = re.compile(
    rf"(?P<number>(?<![\w.-])-?\d+(?:\.\d+)?)(?:e(?P<exponent>[-+]?\d+))?(?!\w|\.\w)"
    rf"|(?P<raised>[{_SUPERSCRIPTS}]+)|(?P<lowered>[{_SUBSCRIPTS}]+)|.",
    re.DOTALL,
)


def tabular(header: Sequence[str], rows: Sequence[Sequence[str]], caption: str) -> str:
    """A tabular to \\input. The caption stands above it as a comment, since the float is the user's to make."""
    lines = [
        *([f"% {escaped(caption)}"] if caption else []),
        rf"\begin{{tabular}}{{{'r' * len(header)}}}",
        r"\hline",
        " & ".join(map(_heading, header)) + r" \\",
        r"\hline",
        *(" & ".join(map(escaped, row)) + r" \\" for row in rows),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _heading(text: str) -> str:
    unbroken = re.sub(r" (=|%)( ?)", lambda sign: sign[0].replace(" ", "\0"), text)
    lines = [
        escaped(line.replace("\0", " ")) for line in textwrap.wrap(unbroken, _HEADER_WIDTH, break_long_words=False)
    ]
    return r"\begin{tabular}[b]{@{}r@{}}" + r" \\ ".join(lines) + r"\end{tabular}" if len(lines) > 1 else "".join(lines)


def escaped(text: str) -> str:
    """The text, with its signs, Greek letters and powers of ten in math mode."""
    return _PIECE.sub(_piece, text)


def _piece(match: re.Match[str]) -> str:
    if match["exponent"]:
        factor = "" if match["number"] == "1" else rf"{match['number']} \times "
        return f"${factor}10^{{{int(match['exponent'])}}}$"
    if match["number"]:
        return f"${match[0]}$" if match[0].startswith("-") else match[0]
    if match["raised"] or match["lowered"]:
        return f"${'^' if match['raised'] else '_'}{{{match[0].translate(_AS_DIGITS)}}}$"
    return _SIGNS.get(match[0], match[0])
