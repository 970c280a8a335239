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
    answer, picture = page.locator(".widget-html-content"), page.locator("img.widget-image")
    expect(answer).to_contain_text(f"{my.annualised_cost(100, 0.06, 30):.2f}", timeout=120_000)
    before = picture.get_attribute("src")

    page.locator(".widget-slider", has_text="WACC").get_by_role("slider").press("ArrowRight")
    plan = my.solve(my.example_case().vary({"wind.wacc": 0.065, "wind.lifetime": 30}))
    expect(answer).to_contain_text(f"{plan.objective / 1e9:.2f} billion", timeout=120_000)
    expect(answer).to_contain_text(f"{my.salvage_value(100, 0.065, 30, 2040, 2050):.2f}")
    expect(picture).not_to_have_attribute("src", before)

    box = page.locator(".widget-slider", has_text="WACC").locator(".widget-readout")
    box.fill("5%")
    box.press("Enter")
    expect(answer).to_contain_text(f"{my.annualised_cost(100, 0.05, 30):.2f}", timeout=120_000)
    page.get_by_role("button", name="The paper's example").click()
    expect(answer).to_contain_text("salvage value is 33.01", timeout=120_000)
