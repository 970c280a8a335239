"""The explorer in JupyterLab, in a real browser."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

import multiyear as my
from multiyear.report import notebooks


@pytest.fixture
def address(browser, tmp_path):
    """The explorer's address on a JupyterLab of its own, on loopback."""
    shutil.copy(notebooks.FOLDER / "explorer.ipynb", tmp_path)
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    options = "--no-browser --allow-root --ip=127.0.0.1 --port=0 --LabApp.news_url=None"
    offline = [
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options.split(), *offline]
    environment = os.environ | dict.fromkeys(homes, str(tmp_path))
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            while not any(tmp_path.glob("jpserver-*.html")):
                assert server.poll() is None
                time.sleep(0.1)
            started = json.loads(next(tmp_path.glob("jpserver-*.json")).read_text())
            yield f"{started['url']}lab/tree/explorer.ipynb?token={started['token']}"
        finally:
            server.terminate()


@pytest.mark.ci
def test_a_slider_redraws_and_solves_again(browser, address):
    page = browser.new_page(viewport={"width": 1300, "height": 1000})
    page.set_default_timeout(120_000)
    page.goto(address)
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    answer, picture = page.locator(".widget-html-content").last, page.locator("img.widget-image")
    expect(answer).to_contain_text(f"{my.annualised_cost(100, 0.06, 30):.2f}", timeout=120_000)
    before = picture.get_attribute("src")

    def row(name):
        return page.locator(".widget-hbox", has=page.get_by_text(name, exact=True)).last

    def type_into(name, text):
        row(name).locator("input").fill(text)
        row(name).locator("input").press("Enter")

    def says(text):
        expect(answer).to_contain_text(text, timeout=60_000)

    row("WACC").get_by_role("slider").press("ArrowRight")
    plan = my.solve(my.example_case().vary({"wind.wacc": 0.065, "wind.lifetime": 30}))
    says(f"{plan.objective / 1e9:.2f} billion")
    says(f"{my.salvage_value(100, 0.065, 30, 2040, 2050):.2f}")
    expect(picture).not_to_have_attribute("src", before)

    for text, wacc in {"5%": 0.05, "0.08": 0.08, "7.3": 0.073}.items():
        type_into("WACC", text)
        says(f"{my.annualised_cost(100, wacc, 30):.2f}")
    type_into("Lifetime", "37.5")
    type_into("Milestone 3", "2028")
    says(f"Built in 2028, the plant pays {my.annualised_cost(100, 0.073, 37.5):.2f}")
    for text, why in {"0.5": "means 50%, which is outside 0% to 15%", "x": "not a number"}.items():
        type_into("WACC", text)
        expect(page.locator(".widget-html-content").first).to_contain_text(why, timeout=60_000)
        expect(row("WACC").locator("input")).to_have_value("7.3%")
    page.get_by_role("button", name="The paper's example").click()
    says("salvage value is 33.01")
