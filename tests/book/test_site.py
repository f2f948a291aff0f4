"""The site that smalldocs builds, opened from disk in a real browser with no network."""

import html
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tools.site import NBS, broken_links, build, notebooks

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return build(tmp_path_factory.mktemp("site"))


def check_files(site):
    assert broken_links(site) == []
    home = (site / "index.html").read_text(encoding="utf-8")
    for path in notebooks():
        address = path.relative_to(NBS).with_suffix(".html").as_posix()
        assert f'{address}"' in home, f"{path.name} matches no pattern in _quarto.yml's sidebar"
    for page in site.rglob("*.html"):
        text = page.read_text(encoding="utf-8")
        assert not re.search(r'<(script|link|img)\b[^>]*"https?:', text), page.name
    chapter = (site / "papers/coordinate/30_coordinate.html").read_text(encoding="utf-8")
    assert 'class="exported"' in chapter and "#| " not in chapter


def check_math(page, site):
    page.goto((site / "papers/coordinate/30_coordinate.html").as_uri())
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(() => null)")
    assert page.locator(".math mjx-container").count() == page.locator("span.math").count() > 50
    assert page.evaluate(
        "[...document.fonts].some(f => f.family == 'MJXTEX' && f.status == 'loaded')"
    )
    formulas = {r"\frac{1", r"\nosuchmacro"} | {
        html.unescape(found)
        for path in site.rglob("*.html")
        for found in re.findall(
            r'class="math \w+">\\.(.*?)\\.</span>', path.read_text("utf-8"), re.S
        )
    }
    failing = """all => all.filter(tex => /<merror|mathcolor="red"/.test(MathJax.tex2mml(tex)))"""
    assert len(formulas) > 500
    assert set(page.evaluate(failing, sorted(formulas))) == {r"\frac{1", r"\nosuchmacro"}


def check_search(page, site):
    page.goto((site / "guide/60_notation.html").as_uri())
    page.keyboard.press("/")
    page.keyboard.insert_text("backward_select")
    page.locator(".search-result[href$='#backward_select']").click()
    expect(page.locator("h2", has_text="backward_select")).to_be_in_viewport()


def check_reading(page, site):
    page.goto((site / "papers/coordinate/90_map.html").as_uri())
    page.locator("main a[href$='#lemma-a.2']").click()
    expect(page.get_by_role("heading", name="Lemma A.2")).to_be_in_viewport()
    cut_off = "blocks => blocks.filter(block => block.scrollWidth > block.clientWidth).length"
    assert page.locator("pre.sourceCode").evaluate_all(cut_off) == 0
    solution = page.locator("details", has_text="Solution").first
    expect(solution.locator("pre")).to_be_hidden()
    solution.locator("summary").click()
    expect(solution.locator("pre")).to_be_visible()
    assert page.locator("main img").first.evaluate("image => image.naturalWidth") > 100


def check_phone(page, site):
    page.set_viewport_size({"width": 375, "height": 700})
    for name in ("index", "papers/coordinate/70_tables", "course/01_correlation"):
        page.goto((site / f"{name}.html").as_uri())
        page.evaluate("MathJax.startup.promise?.then(() => null)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375, name
    page.locator(".quarto-btn-toggle").first.click()
    expect(page.locator("#quarto-sidebar").get_by_text("Overview")).to_be_in_viewport()


# One test, because each of pytest's workers would otherwise build a site of its own.
def test_site(site):
    check_files(site)
    browsers = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    if (browser := next(filter(None, browsers), None)) is None:
        pytest.skip("the links are sound, but math and search need chromium on the PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page(offline=True)
        page.set_default_timeout(60_000)
        problems = []
        page.on("pageerror", problems.append)
        page.on("request", lambda sent: sent.url.startswith("http") and problems.append(sent.url))
        for check in (check_math, check_search, check_reading, check_phone):
            check(page, site)
        assert problems == []


def test_broken_links_are_noticed(tmp_path):
    links = '<a href="b.html#here"></a><a href="b.html#gone"></a><img src="c.png">'
    (tmp_path / "a.html").write_text(links)
    (tmp_path / "b.html").write_text('<h2 id="here"></h2><code>&lt;a href="d.html"&gt;</code>')
    assert broken_links(tmp_path) == ["a.html: b.html#gone", "a.html: c.png"]
