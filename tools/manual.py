"""Rewrite what the manual takes from the product: python tools/manual.py

That is the reference page, each block that is marked `text output`, and the figures that those commands draw.
"""

import contextlib
import inspect
import io
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from environment import ROOT, run_inside

DOCS = ROOT / "docs"
# Commands, and the output of the last of them.
SHOWN = re.compile(r"(```sh\n((?:relia-sym .*\n)+)```\n\n```text output\n)((?:(?!```).*\n)*)")
TOPICS = {
    "Accurate functions": ["lambdified", "symbolic.functions", "symbolic.root"],
    "Derivations and claims": ["symbolic.derivations", "claims"],
    "State models": ["states"],
    "Systems of parts": ["systems", "io.fault_trees"],
    "Renewal equations": ["symbolic.laplace", "renewal"],
    "Batch life": ["models.batch_life"],
    "Cycle time": ["models.cycle_time", "io.cycle_time"],
    "Laws of a duration": ["laws"],
    "Correlated series": ["models.correlated_series"],
    "Linkage accuracy": ["models.mechanism_accuracy"],
    "Tool wear": ["models.tool_wear"],
    "Errors and warnings": ["errors"],
}
OPENING = """# Reference

Every name that `import relia_sym as rs` gives. This page is written from the docstrings by `python tools/manual.py`;
`help(rs.ToolWear)` shows the same, with examples. `rs.__version__` is the version. The constants {constants} name the
[verdicts](checking-a-paper.md#verdicts). [With other libraries](other-libraries.md) says how masked and labelled arrays
are treated.
"""


def output_of(commands: str) -> str:
    """What the last one prints, in the current folder: its result, and then its warnings."""
    from relia_sym.cli.app import run

    for line in commands.splitlines():
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(printed):
            status = run(shlex.split(line)[1:])
        assert status == 0, printed.getvalue()
    return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().strip("\n").splitlines())


def documented() -> Iterator[tuple[str, str, Any]]:
    """The topic, the name and the object, for each public function, class and method."""
    import relia_sym as rs
    from relia_sym.laws.law import Law

    public = {name: getattr(rs, name) for name in rs.__all__ if callable(getattr(rs, name))}
    for topic, modules in TOPICS.items():
        own = [
            item for item in public.items() if item[1].__module__.removeprefix("relia_sym.").startswith(tuple(modules))
        ]
        for name, value in own + [("law", Law)] * ("laws" in modules):
            if value is not Law:
                yield topic, name, value
            for member in (
                vars(value)
                if inspect.isclass(value) and value not in (rs.Phi, rs.Root, rs.AtLeast, rs.Dimension)
                else ()
            ):
                found = getattr(value, member)
                if not member.startswith("_") and (inspect.isroutine(found) or isinstance(found, property)):
                    yield topic, f"{name}.{member}", found


def parameters(value: Any) -> list[inspect.Parameter]:
    if isinstance(value, property) or (inspect.isclass(value) and issubclass(value, Exception)):
        return []
    if value.__name__ == "Phi":  # SymPy's functions all take *args
        return [inspect.Parameter("z", inspect.Parameter.POSITIONAL_OR_KEYWORD)]
    given = inspect.signature(value).parameters.values()
    return [each.replace(annotation=each.empty) for each in given if each.name != "self"]


def sections(value: Any) -> tuple[str, dict[str, list[tuple[str, str]]]]:
    """A NumPy-style docstring's prose, and under each heading its entries with their descriptions."""
    prose, *rest = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(value) or "")
    entries = [re.findall(r"^(\S.*)((?:\n    .*)*)", body, re.MULTILINE) for body in rest[1::2]]
    return prose, dict(zip(rest[::2], entries, strict=True))


def _wrapped(text: str, first: str = "", later: str = "") -> str:
    words = " ".join(text.replace("``", "`").split())
    return textwrap.fill(words, 120, initial_indent=first, subsequent_indent=later, break_on_hyphens=False)


def _entry(name: str, value: Any) -> Iterator[str]:
    prose, parts = sections(value)
    yield f"{'####' if '.' in name else '###'} `{name}`"
    if given := parameters(value):
        yield f"```text\n{_wrapped(f'{name}{inspect.Signature(given)}', later='    ')}\n```"
    yield from map(_wrapped, prose.split("\n\n"))
    for heading, entries in parts.items():
        if heading in ("Parameters", "Attributes"):
            rows = [(*head.partition(" : ")[::2], text) for head, text in entries]
            yield from ["Attributes:"] * (heading == "Attributes")
            yield "\n".join(_wrapped(f"`{names}` ({kind}): {text}", "- ", "  ") for names, kind, text in rows)
        elif heading != "Examples":
            yield from (_wrapped(f"{heading} `{kind}`. {text}") for kind, text in entries)


def reference() -> str:
    import relia_sym as rs

    constants = ", ".join(f"`{name}`" for name in rs.__all__ if name.isupper())
    title, opening = OPENING.format(constants=constants).split("\n\n")
    blocks, last = [title, _wrapped(opening)], ""
    for topic, name, value in documented():
        blocks += [f"## {topic}"] * (topic != last)
        blocks += ["### Every law", "The laws above, `CycleTime`, `LastOf` and `SumOf` have these members."] * (
            name == "law.atoms"
        )
        blocks, last = [*blocks, *_entry(name, value)], topic
    return "\n\n".join(blocks) + "\n"


def main() -> None:
    os.environ["COLUMNS"] = "80"
    (DOCS / "reference.md").write_text(reference(), encoding="utf-8")
    for page in DOCS.glob("*.md"):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            text = SHOWN.sub(lambda found: found[1] + output_of(found[2]), page.read_text(encoding="utf-8"))
            page.write_text(text, encoding="utf-8")
            for figure in Path().glob("*.png"):
                shutil.copy(figure, DOCS / "figures")
    picture_of_report()


def picture_of_report() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        output_of("relia-sym verify tool-wear --report report.html")
        options = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1000,760"]
        shot = f"--screenshot={DOCS / 'figures/report.png'}"
        subprocess.run(
            ["chromium", *options, shot, Path("report.html").resolve().as_uri()], capture_output=True, check=True
        )


if __name__ == "__main__":
    run_inside()
    main()
