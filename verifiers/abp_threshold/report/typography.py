"""Sets the project's plain text as HTML, as a label in a figure, or as LaTeX.

No digit changes here, and no < or ≤.
"""

import re

from markupsafe import Markup, escape

from abp_threshold.common import printable

_MINUS = re.compile(r"(?<![\w.])-(?=\d)")  # an exponent keeps its hyphen, so that it can be pasted
_SUBSCRIPT = re.compile(r"(?<=\w)_(on|50|[0-9i])\b")
_CODE = re.compile(r"`([^`]+)`")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_LATEX_MATH = {
    "√E*": r"\sqrt{E_\star}",
    "E*": r"E_\star",
    "_on": r"_{\mathrm{on}}",
    "_50": "_{50}",
    "√N": r"\sqrt{N}",
    "α": r"\alpha ",
    "κ": r"\kappa ",
    "≤": r"\le",
    "≥": r"\ge",
    "→": r"\to",
    "∞": r"\infty ",
    "²": "^2",
    "−": "-",
    "E u": r"\mathrm{E}\,u",
}
_LATEX_TEXT = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "−": "$-$",
}
# A term is a symbol, with its subscript and argument, or a number. A formula is a chain of terms.
_NUMBER = r"[−-]?\d+(?:[.,/]\d+)*(?:e[+-]\d+)?"
_SYMBOL = (
    r"(?:√?E\*|E u|1/√N|[ακ∞]|Q/g|[A-Za-z](?=[_²]|\(t)|[b-zB-Z](?!\w))(?:_\w+)?²?(?:\([^ ()]+\))?"
)
_TERM = rf"(?:{_SYMBOL}|{_NUMBER})"
_LATEX_PART = re.compile(
    r'"(?P<quoted>[^"]*)"|`(?P<code>[^`]+)`'
    rf"|(?<![\w'(.])(?P<formula>{_TERM}(?: [<=>≤≥→] {_TERM})+|{_SYMBOL})"
    r"|(?P<other>.)",
    re.DOTALL,
)


def with_minus(text: str) -> str:
    """Return the text with a true minus sign before each negative number."""
    return _MINUS.sub("−", text)


def as_html(text: str) -> Markup:
    """Return one of the project's own sentences as HTML. Never use it for text from a file."""
    html = str(escape(with_minus(printable(text))))
    html = _SUBSCRIPT.sub(r"<sub>\1</sub>", html)
    return Markup(_CODE.sub(r"<code>\1</code>", html))


def as_label(text: str) -> str:
    """Return the text for a figure, which has no markup."""
    return with_minus(text).replace("_on", "ₒₙ").replace("_50", "₅₀")


def as_latex(caption: str) -> str:
    """Return a caption as ASCII that pdflatex compiles without any package.

    What stands in double quotes is a user's text, and stays text.
    """
    return _LATEX_PART.sub(_latex_part, caption)


def power_of_ten(power: int) -> str:
    """Return 10^power with a raised exponent, such as 10⁻⁵."""
    return f"10{str(power).translate(_SUPERSCRIPTS)}"


def count(number: int, noun: str) -> str:
    """Return the number and the noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _latex_part(match: re.Match[str]) -> str:
    if match["quoted"] is not None:
        return f"``{_latex_text(match['quoted'])}''"
    if match["code"]:
        code = _latex_text(match["code"]).replace("--", "-{}-")
        return rf"\texttt{{{code}}}"
    if match["formula"]:
        formula = match["formula"]
        for plain, latex in _LATEX_MATH.items():
            formula = formula.replace(plain, latex)
        formula = re.sub(r"(?<=\d),(?=\d)", "{,}", formula)
        formula = re.sub(r"(?<=\d)e([+-]\d+)", r"\\times10^{\1}", formula)
        return f"${' '.join(formula.split())}$"
    return _latex_text(match["other"])


def _latex_text(text: str) -> str:
    """Escape every special character. One that pdflatex may lack is given by its code point."""
    escaped = "".join(_LATEX_TEXT.get(character, character) for character in text)
    return re.sub(r"[^ -~]", lambda match: f"[U+{ord(match[0]):04X}]", escaped)
