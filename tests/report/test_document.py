import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

from support import HEADER

MARKUP = "<script>document.title='run'</script><img src=http://localhost:9/x> *[a](b)*"
OWN = HEADER + (
    f"text = {MARKUP!r}\n"
    "y = derivation.parameter(text, 1, 2)\n"
    "derivation.formula('f', sp.exp(x) - y, [x, y], description=text)\n"
    "derivation.formula('g', 1, [])\n"
    "derivation.claim('c', text, expect=PROVED)(lambda: identity(sp.Function(text)(y), sp.Function(text)(y), text))\n"
)
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


@pytest.mark.parametrize(
    ("papers", "figures", "formulas"),
    [(["tool-wear"], 1, 5), (["batch-life", "correlated-series", "cycle-time", "tool-wear"], 9, 35)],
    ids=["one paper", "four papers"],
)
@pytest.mark.slow(keep_every=4)
def test_the_page_in_a_browser(cli, papers, figures, formulas):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not browser and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    Path("own.py").write_text(OWN)
    assert cli("verify", *papers, "own.py", "--points", 20, "--report", "report.html")[0] == 0
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser, args=FLAGS).new_page(
            viewport={"width": 360, "height": 740}
        )
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("report.html").resolve().as_uri())
        assert [url for url in requests if not url.startswith("data:")] == [page.url]
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert (
            page.evaluate("[...document.images].filter(image => image.naturalWidth > 100).length")
            == figures + formulas + 2
        )
        assert page.evaluate("document.images.length") == figures + formulas + 2
        stacked = "f => f.children[0].getBoundingClientRect().bottom <= f.children[1].getBoundingClientRect().top + 1"
        fractions = page.evaluate(f"[...document.querySelectorAll('mfrac')].filter({stacked}).length")
        assert fractions == page.locator("mfrac").count() > 0
        assert (page.locator("script, merror").count(), page.title()) == (0, "Verification report")
        assert MARKUP in page.locator("h4", has_text="document.title").inner_text()
        assert page.locator("details img").count() == formulas + 2
        assert page.locator("details img:visible").count() == 0
        assert (
            page.evaluate("[...document.querySelectorAll('nav a')].filter(a => document.querySelector(a.hash)).length")
            == len(papers) + 3
        )
        if len(papers) == 1:
            return
        assert page.locator("[id='cycle-time/table-2'] tr").count() == 1 + 8
        assert page.locator("[id='batch-life/group-sum'] dt").first.inner_text() == "Reconstructed and derived"
        assert "best_life" not in page.locator("#on-batch-life ol").inner_text()
        assert page.locator("h3").first.inner_text() == "Wrong as printed"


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
