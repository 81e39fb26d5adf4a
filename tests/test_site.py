"""The built book: its checker, and its pages in a real browser with no network."""

import shutil

import pytest
from links import faults
from notebooks import ROOT
from playwright.sync_api import sync_playwright

BUILT = ROOT / "_build" / "html" / "chapters"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ('<a href="gone.html">a</a>', "dead link"),
        ('<a href="page.html#gone">a</a>', "dead link"),
        ('<script src="https://example.org/a.js"></script>', "a request to"),
        ("<p>| a | b |\n| --: | --: |</p>", "raw markup"),
        ("<p>the rate $r_t$</p>", "raw markup"),
        (r"<p>\vert j</p>", "raw markup"),
        (r'<div class="math">\[T^{{\}}\]</div>', "unmatched braces"),
        ('<p id="check-a"></p><p id="check-a"></p>', "two checks"),
        ('<a id="a" href="#a">a</a><pre>x**2</pre>', None),
    ],
)
def test_the_checker_finds_faults(tmp_path, body, fault):
    (tmp_path / "chapters").mkdir()
    (tmp_path / "chapters" / "page.html").write_text(f"<article>{body}</article>")
    assert fault in faults(tmp_path)[0] if fault else faults(tmp_path) == []


@pytest.mark.skipif(not (CHROMIUM and BUILT.exists()), reason="needs Chromium and `make book`")
def test_sliders_and_maths_work_from_disk():
    pages = [p for p in BUILT.glob("*.html") if 'class="slider"' in p.read_text(encoding="utf-8")]
    assert len(pages) == 5
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        requests, errors = [], []
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        for path in pages:
            page.goto(path.as_uri())
            page.wait_for_selector("mjx-container", state="attached")
            assert page.locator("mjx-merror").count() == 0
            shown, label = page.locator(".slider img:visible"), page.locator(".slider label span")
            first = shown.get_attribute("src")
            page.locator(".slider input").press("End")
            assert shown.get_attribute("src") != first
            assert label.text_content() == shown.get_attribute("title")
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
    assert errors == []
