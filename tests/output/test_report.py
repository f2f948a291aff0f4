"""The report is one inert, self-contained page in which names stay text."""

import base64
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from sample_results import SAVED

from mfvs_lit import conditional_test, select
from mfvs_lit.core.columns import muted_warnings
from mfvs_lit.output.report import report_html, save_report
from mfvs_lit.output.report_look import effect_figure
from mfvs_lit.output.storage import load_result, save_result
from mfvs_lit.selection.stability import stability_select

NAMES = ["<script>alert(1)</script>", '"><img src=x>', r"$\bad{$ &amp;", "血圧"]

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(400, 4)), columns=NAMES).assign(skewed=rng.lognormal(size=400))
y = X[NAMES].sum(axis=1).rename("</title><b>y")


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(source)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    options = {"method": "trace", "kernel": "sir", "groups": ["<i>f", "_m"] * 200}
    result = select(X, y, **options)
    stability = stability_select(X, y, n_subsamples=3, rng=0, **options)
    data = {"X": X, "y": y, "groups": options["groups"], "stability": stability}
    path = tmp_path_factory.mktemp("report") / "report.html"
    return save_report(result, path, seed=2718, title=y.name, command="<u>mfvs", **data)


def test_the_page_holds_every_part(report):
    page = Page(report.read_text(encoding="utf-8"))
    for part in ["4 of 5 columns selected", "not valid after selection", "caution", "'skewed'"]:
        assert part in page.text
    for part in ["Stability", "seed 2718", "kernel", "Huo, L."]:
        assert part in page.text


def test_names_stay_text_in_the_page_and_its_plots(report):
    page = Page(report.read_text(encoding="utf-8"))
    assert set(NAMES) <= set(page.texts) and not page.tags & {"script", "b", "i", "u"}
    links = [value for key, value in page.attributes if key in ("src", "href")]
    assert all(link.startswith(("data:", "#")) for link in links)
    pictures = [base64.b64decode(link.split(",")[1]) for link in links if "svg" in link[:20]]
    assert len(pictures) == 3
    for picture in pictures:
        drawn = " ".join(ElementTree.fromstring(picture).itertext())
        assert all(name[:10] in drawn for name in NAMES)


@pytest.mark.parametrize(
    ("name", "author"),
    [("DualSelection", "Alothman"), ("KooSelection", "Bai, Z."), ("LoftsTest", "Zhang, Y.")],
)
def test_a_saved_result_gets_a_page_that_cites_its_paper(name, author):
    text = Page(report_html(load_result(SAVED / f"{name}.json"))).text
    assert author in text and "Huo" not in text and "not recorded" in text


def test_an_empty_selection_and_classes_have_pages():
    nothing = select(X[["skewed"]], y, method="backward", alpha=1e-9)
    assert "No column stood out" in report_html(nothing, X=X[["skewed"]], y=y)
    classes = np.where(y > 0, "$high$", "low")
    result = select(X, classes, method="backward")
    assert "How the response varies" in report_html(result, X=X, y=classes)


def test_in_a_browser_nothing_runs_loads_or_overflows(report):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs chromium on the PATH")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        events, requests = [], []
        for event in ("dialog", "console", "pageerror"):
            page.on(event, lambda happening: events.append(happening))
        page.on("request", lambda request: requests.append(request.url))
        page.set_viewport_size({"width": 380, "height": 800})
        page.goto(report.as_uri())
        assert page.locator(".names li").all_inner_texts() == NAMES and page.title() == y.name
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
    assert not events
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


@pytest.fixture(scope="module")
def mixed():
    """A table with every kind of column, missing values, a twin, and a hostile name in each place."""
    rng = np.random.default_rng(1)
    theirs, gap, noise = rng.normal(size=(3, 400))
    table = pd.DataFrame({NAMES[0]: theirs, NAMES[1]: theirs + gap, NAMES[2]: theirs + gap})
    table["shelf"] = rng.choice(["<u>low", r"$\high{$"], 400)
    table["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.permutation(400), "D")
    table["incomplete"] = np.where(rng.random(400) < 0.2, np.nan, rng.normal(size=400))
    table["patient_id"] = np.arange(400) // 4
    table["<i>remark"] = [f"remark {row}" for row in range(400)]
    effects = table["incomplete"].fillna(0) + table["day"].dt.day_of_year / 100
    response = (effects - gap + 2 * (table["shelf"] == "<u>low") + noise / 2).rename("<b>y")
    response[:7] = np.nan
    with muted_warnings():
        return table, response, select(table, response)


def test_a_page_of_sets_holds_every_part_with_or_without_the_data(mixed, tmp_path):
    table, response, result = mixed
    loaded = load_result(save_result(result, tmp_path / "result.json"))
    for source in (report_html(loaded), report_html(result, X=table, y=response)):
        page = Page(source)
        assert not page.tags & {"script", "b", "i", "u"} and set(NAMES[:3]) <= set(page.texts)
        for part in ["one of", result.reason, f"Held-out R² {result.held_out_r2:.2f}", "Shah, R."]:
            assert part in page.text
        for part in ["7 of 400", "Missing values cost no rows", "'patient_id' looks like"]:
            assert part in page.text
        assert "'<i>remark'" in page.text.split("Columns that were not tried")[1]
        assert source.count('alt="Effect of') == len(result.selected) >= 5


def test_every_unused_column_and_every_member_of_a_set_is_named(mixed):
    from_reader = "Set aside (identifier): 'ticket'."
    columns = tuple(f"twin {j}." for j in range(30))
    sets = {"columns": columns, "column_sets": (tuple(range(29)),), "signs": ("the mean",)}
    sets |= {"selected": [0, 29], "pvalue": np.full(30, 0.01), "statistic": np.full(30, 2.0)}
    text = Page(report_html(replace(mixed[2], notes=(from_reader,), summary=None, **sets))).text
    unused = text.split("Columns that were not tried")[1]
    assert from_reader in unused and "'<i>remark'" in unused and "(kept)" in text
    assert all(name in text for name in columns)


def test_a_column_that_looks_flat_alone_is_drawn_with_its_slope(mixed):
    table, response, result = mixed
    effect = next(one for one in result.summary.effects if one.column == 0)
    drawn = effect_figure(result, effect).axes[0].containers[0].lines[0].get_xydata()
    assert abs(table[NAMES[0]].corr(response)) < 0.1
    assert np.polyfit(*drawn.T, 1)[0] == pytest.approx(1, abs=0.15)


def test_classes_no_findings_and_a_conditional_test_have_pages(mixed):
    table, response, _ = mixed
    classes = pd.cut(response, 3, labels=["<b>low", "$middle", "high"])
    with muted_warnings():
        result = select(table[["shelf", "incomplete"]], classes)
        nothing = select(table[["patient_id"]], response, alpha=1e-9)
        test = conditional_test(table, response, "shelf", given=[NAMES[0]])
    assert "one column at a time" in report_html(
        result, X=table[["shelf", "incomplete"]], y=classes
    )
    assert "came closest" in report_html(nothing)
    page = Page(report_html(test, X=table, y=response))
    assert "may be reported" in page.text and "Shah, R." in page.text and "script" not in page.tags
