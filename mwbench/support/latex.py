"""Any text as LaTeX that prints it, with no package."""

import re
import unicodedata

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},  # After \\, these would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "ß": r"{\ss}",
    "ø": r"{\o}",
    "\N{EN DASH}": r"\textendash{}",
    "\N{NO-BREAK SPACE}": "~",
    **{
        character: rf"\ensuremath{{{{{symbol}}}}}"
        for character, symbol in {
            "\N{MINUS SIGN}": "-",
            "\N{MULTIPLICATION SIGN}": r"\times",
            "\N{GREEK SMALL LETTER EPSILON}": r"\varepsilon",
            "\N{GREEK SMALL LETTER DELTA}": r"\delta",
            "\N{GREEK SMALL LETTER GAMMA}": r"\gamma",
            "\N{GREEK SMALL LETTER RHO}": r"\rho",
            "\N{GREEK SMALL LETTER ALPHA}": r"\alpha",
            "\N{LESS-THAN OR EQUAL TO}": r"\le",
            "\N{GREATER-THAN OR EQUAL TO}": r"\ge",
        }.items()
    },
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030b\u030c\u0327", "`'^~\"rHvc", strict=True))


def latex_text(text: str) -> str:
    escaped = "".join(_ESCAPES.get(character) or _letter(character) for character in text)
    return re.sub(r"-(?=-)", "-{}", escaped)


def _letter(character: str) -> str:
    """A character that pdfLaTeX has no glyph for is given by its code point."""
    if not character.isprintable():
        return " "
    if character.isascii():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"
