"""HP-GL as text: what is taken out of a file before it is sent, and what is put in."""

import re
from collections.abc import Iterator, Mapping

from firmware_sim.core.escapes import ESCAPE
from firmware_sim.core.profile import Profile
from firmware_sim.hpgl import Settings, Token, tokens
from plotterlab.backends.hpgl.encode import Encoding
from plotterlab.errors import InputError
from plotterlab.link.options import Options

LISTS = ("PA", "PR", "PU", "PD")

# What the plotter's interface would act on, even inside a label: device control, a printer's escapes, ENQ.
_FOR_THE_INTERFACE = re.compile(ESCAPE.pattern + rb"|\x1b(?:[!-/][`-~]?[-+0-9.a-z]*[@-^]|[0-~])?|\x05")
_ONLY_VECTORS = re.compile(rb"(?:(?:P[ARUD]|SP)[-0-9,]*+;)++")


def cleaned(data: bytes, profile: Profile, options: Options) -> tuple[bytes, dict[int, int]]:
    """Return the same drawing, with nothing in it that makes the plotter talk or changes its handshake.

    Also returns, for a one-pen machine, the pen that each SP asked for, by its offset in the result.
    """
    style, data = profile.settings("encoding", Encoding), _FOR_THE_INTERFACE.sub(b"", data)
    speed = b"" if options.pen_speed is None else b"VS%.4g;" % options.pen_speed
    if speed and not profile.settings("hpgl", Settings).knows("VS"):
        raise InputError(f"{profile.name} takes no pen speed; set it on the machine's panel")
    text, by_hand, terminator = bytearray(speed), {}, b"\x03"
    for token in tokens(data, profile):
        name = token.mnemonic
        if name[0] == "O" or (speed and name == "VS"):
            text += b"" if text.endswith(b";") else b";"
            continue
        if name in ("IN", "DF"):
            terminator = b"\x03"
        elif name == "DT":
            terminator = data[token.start + 1 : token.end].lstrip(b", ")[1:2].strip(b"\0") or terminator
        if pen := _pen(token, options.pen_map):
            if profile.pens == 1:
                by_hand[len(text)], pen = pen, 1
            parts = [b"SP%d;" % pen]
        else:
            parts = list(_shortened(data, token, style.max_instruction))
        if not token.complete:
            parts[-1] += terminator
        if speed and name in ("IN", "DF"):
            parts.append(speed)
        for part in parts:
            text += _on_its_own_line(part) if style.newline else part
    return terminated(bytes(text)), by_hand


def terminated(data: bytes) -> bytes:
    return data if data.rstrip(b"\r\n").endswith(b";") else data + b";"


def compacted(data: bytes, style: Encoding) -> bytes:
    """Return plain vectors in the shortest spelling that the model reads. Any other HP-GL is left as it is."""
    if not _ONLY_VECTORS.fullmatch(data):
        return data
    if style.sign_separators:
        data = data.replace(b",-", b"-")
    return data if style.terminators else data.replace(b";P", b"P")


def _pen(token: Token, pen_map: Mapping[int, int]) -> int:
    """Return the pen that an SP takes, or 0 for any other instruction."""
    if token.mnemonic != "SP" or len(token.numbers) != 1 or not 1 <= token.numbers[0] < 256:
        return 0
    return pen_map.get(int(token.numbers[0]), int(token.numbers[0]))


def pair_ends(token: Token) -> tuple[int, ...]:
    """Return the offsets inside a coordinate list at which it can be ended and begun again."""
    return token.cuts[1:-1:2] if token.mnemonic in LISTS else ()


def _shortened(data: bytes, token: Token, longest: int | None) -> Iterator[bytes]:
    """Yield a coordinate list as several, for a machine that must hold a whole instruction before it acts."""
    head, start, previous = b"", token.start, token.start
    for end in (*pair_ends(token), token.end) if longest else ():
        if previous > start and len(head) + end - start + 1 > (longest or 0):
            yield head + data[start:previous].lstrip(b", ") + b";"
            head, start = token.mnemonic.encode(), previous
        previous = end
    yield head + data[start : token.end].lstrip(b", ")


def _on_its_own_line(instruction: bytes) -> bytes:
    if instruction.endswith((b";\n", b";\r\n")):
        return instruction
    return instruction + (b"\n" if instruction.endswith(b";") else b";\n")
