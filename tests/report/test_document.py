import re
from pathlib import Path
from urllib.parse import unquote

import pytest

from browser import checked_page
from support import HEADER

MARKUP = "<script>document.title='run'</script><img src=http://localhost:9/x> *[a](b)*"
OWN = HEADER + (
    f"text = {MARKUP!r}\n"
    "y = derivation.parameter(text, 1, 2)\n"
    "derivation.formula('f', sp.exp(x) - y, [x, y], description=text)\n"
    "derivation.formula('g', 1, [])\n"
    "derivation.claim('c', text, expect=PROVED)(lambda: identity(sp.Function(text)(y), sp.Function(text)(y), text))\n"
)


def test_users_text_stays_text_in_a_browser(cli):
    Path("own.py").write_text(OWN)
    assert cli("verify", "tool-wear", "own.py", "--points", 20, "--report", "report.html")[0] == 0
    with checked_page(Path("report.html"), derivations=2, figures=1, formulas=7) as page:
        assert MARKUP in page.locator("h4", has_text="document.title").inner_text()


@pytest.mark.slow
def test_markdown_with_its_figures(cli):
    Path("own.py").write_text(OWN)
    assert cli("verify", "tool-wear", "own.py", "--points", 20, "--seed", 7, "--report", "my report.md")[0] == 0
    text = Path("my report.md").read_text()
    pictures = re.findall(r"^!\[.*\]\((.*)\)$", text, re.MULTILINE)
    assert [Path(unquote(picture)).read_bytes()[:4] for picture in pictures] == [b"\x89PNG"] * 8
    assert r"R = \Phi\left(\frac{" in text
    assert "--seed 7" in text
    assert "<script" not in text
