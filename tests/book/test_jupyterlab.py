"""A reader's first steps in a real JupyterLab, in a browser: a link, a lesson and a slider."""

import json
import os
import re
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from mfvs_lit import write_book

expect.set_options(timeout=120_000)
QUIET_AND_OFFLINE = [
    "--ServerApp.log_level=ERROR",
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens a notebook of a fresh copy of the book, on a server of its own on loopback."""
    write_book(tmp_path / "book")
    folders = ["CONFIG_DIR", "DATA_DIR", "RUNTIME_DIR"]
    environment = os.environ | {f"JUPYTER_{name}": str(tmp_path / name) for name in folders}
    environment["IPYTHONDIR"] = str(tmp_path / "ipython")
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", *QUIET_AND_OFFLINE]
    command = [sys.executable, "-m", "jupyterlab", *options, tmp_path / "book"]
    server = subprocess.Popen(command, env=environment)
    try:
        deadline = time.monotonic() + 120
        while not list(tmp_path.glob("RUNTIME_DIR/jpserver-*-open.html")):  # written last
            assert server.poll() is None and time.monotonic() < deadline, "no server started"
            time.sleep(0.1)
        info = json.loads(next(tmp_path.glob("RUNTIME_DIR/jpserver-*.json")).read_text())
        page = browser.new_page(viewport={"width": 1300, "height": 900})
        page.set_default_timeout(120_000)

        def open_page(name):
            page.goto(f"{info['url']}lab/tree/{name}?token={info['token']}")
            return page

        yield open_page
    finally:
        server.terminate()  # it stops its kernels
        server.wait()


def scroll_to(page, locator):
    """JupyterLab draws only the cells near the window, so go down a screen at a time."""
    for _ in range(200):
        if locator.first.is_visible():
            return locator.first.scroll_into_view_if_needed()
        page.locator(".jp-Notebook:visible .jp-WindowedPanel-outer").evaluate(
            "panel => panel.scrollBy(0, 500)"
        )
        page.wait_for_timeout(150)
    raise AssertionError(f"{locator} is not on the page")


def test_a_reader_runs_a_lesson_moves_a_slider_and_follows_a_link(open_page):
    page = open_page("course/01_correlation.ipynb")
    expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu-itemLabel:text-is('Run All Cells')").click()
    last_output = page.locator(".jp-CodeCell", has_text='check("1.6"')
    expect(last_output.locator(".jp-InputPrompt")).to_have_text(re.compile(r"\[\d+\]"))
    expect(last_output).to_contain_text("Exercise 1.6 is waiting for your answer.")

    page.locator(".jp-Notebook:visible .jp-WindowedPanel-outer").evaluate("p => p.scrollTo(0, 0)")
    widget = page.locator(".widget-interact", has_text="n_slices")
    scroll_to(page, widget)
    before = widget.locator("img").get_attribute("src")
    widget.get_by_role("slider").press("ArrowRight")
    expect(widget.locator(".widget-readout")).to_have_text("6")
    expect(widget.locator("img")).not_to_have_attribute("src", before)

    page = open_page("core/01_columns.ipynb")
    link = page.locator(".jp-Notebook:visible a[href*='00_compute.ipynb'][href*='#How-much']")
    expect(page.locator(".jp-Notebook:visible h1")).to_contain_text("Reading columns")
    scroll_to(page, link)
    link.click()
    expect(page.locator("h2:visible", has_text="How much memory there is")).to_be_in_viewport()
