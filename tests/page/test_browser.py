"""The page from end to end, in headless Chromium."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from epidsym.pandoc import run_pandoc

PAPER = Path(__file__).parents[2] / "docs" / "example-paper.tex"
SIS = "dS/dt = Lambda - beta*S*I - mu*S\ndI/dt = beta*S*I - (mu + gamma)*I"
WITH_NUMBERS = """
[equations]
S = "A - beta*S*I - mu*S"
I = "beta*S*I - (mu + gamma)*I"
[scenarios.base]
parameters = { A = 1, beta = 0.1, mu = 0.1, gamma = 0.4 }
initial = { S = 9, I = 1 }
until = 50
"""


@pytest.fixture(scope="module")
def browser_and_address():
    if not (chromium := shutil.which("chromium")) and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    command = [sys.executable, "-m", "epidsym", "serve", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            yield playwright.chromium.launch(executable_path=chromium), server.stdout.readline().strip()
        finally:
            server.terminate()


@pytest.fixture
def page(browser_and_address):
    browser, address = browser_and_address
    page, requested = browser.new_page(), []
    page.set_default_timeout(120_000)
    expect.set_options(timeout=120_000)
    page.on("request", lambda request: requested.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert all(url.startswith((address, "data:", "blob:")) for url in requested)


def result(page):
    return page.frame_locator("#view").locator("body")


def test_a_word_manuscript_is_checked_and_gives_a_handout(page, tmp_path):
    word = tmp_path / "my paper.docx"
    word.write_bytes(run_pandoc(PAPER.read_bytes(), "--from=latex", "--to=docx", "--output=-"))
    page.set_input_files("#file", word)
    expect(result(page)).to_contain_text("The model")
    page.click("#verdicts")
    expect(result(page)).to_contain_text("ounterexample")
    expect(page.locator("#status")).to_have_text("Done.")
    result(page).get_by_role("link").last.click()
    expect(result(page).get_by_role("heading").last).to_be_in_viewport(timeout=5000)
    assert "[[claims]]" in page.input_value("#text")
    page.select_option("#document", "handout")
    with page.expect_download() as download:
        page.click("#download")
    assert download.value.path().read_bytes().startswith(b"%PDF")


def test_an_error_selects_its_line_and_the_text_stays(page):
    text = '[equations]\nS = "A - beta*S*I"\nI = "beta*S*I - (gamma*I <img src=x>"'
    page.fill("#text", text)
    page.click("#model")
    expect(page.locator("#message")).to_contain_text("<img src=x>")
    assert page.evaluate("document.activeElement.selectionStart") == text.index('I = "')
    page.reload()
    expect(page.locator("#text")).to_have_value(text)


def test_typed_equations_are_derived_from_the_keyboard_in_a_narrow_window(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.fill("#text", SIS)
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(result(page)).to_contain_text("globally asymptotically stable")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_slider_moves_r0(page):
    page.fill("#text", WITH_NUMBERS)
    page.click("#explore")
    expect(page.locator("#r0")).to_have_text("R₀ = 2")  # beta A/(mu (mu + gamma))
    page.fill("input[name=beta]", "0.25")
    expect(page.locator("#r0")).to_have_text("R₀ = 5")
    expect(page.locator("#curves")).to_be_visible()


def test_work_can_be_cancelled(page):
    page.fill("#text", SIS)
    page.click("#derive")
    page.click("#cancel")
    expect(page.locator("#status")).to_have_text("Cancelled.")
