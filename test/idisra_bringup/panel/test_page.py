"""The page in real Chromium. PANEL_SCREENSHOTS=DIR keeps pictures of it."""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MARKUP = "<img src=x onerror=alert(1)>"

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium: apt-get install chromium")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1500, "height": 900})
    errors, hosts = [], set()
    page.on("pageerror", lambda error: errors.append(error.message))
    page.on("request", lambda it: hosts.add(it.url.split("/")[2].partition(":")[0]))
    yield page
    page.close()
    assert (errors, hosts) == ([], {"127.0.0.1"})


def keep(page, name):
    if folder := os.environ.get("PANEL_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def send(page, action, **fields):
    page.select_option("#command [name=action]", action)
    for name, value in fields.items():
        page.fill(f"#command [name={name}]", value)
    page.click("#command button")


def having(name):
    return re.compile(rf"\b{name}\b")


def test_an_operator_at_work(serve, page):
    with serve("ctc-outage") as panel:
        panel.advance(60)
        page.goto(panel.pages["operator"])
        assert "token" not in page.url
        expect(page.locator("#schematic .train")).to_have_text(["RB 202", "G 303"])
        expect(page.locator("#schematic .section.locked").first).to_be_attached()
        expect(page.locator("#graph .run")).to_have_count(2)
        expect(page.locator("#graph .planned")).to_have_count(2)
        page.fill("#name", MARKUP)

        page.click('[data-signal="D4"] .lamp')
        send(page, "hold_signal")
        panel.advance(2)
        expect(page.locator('[data-signal="D4"]')).to_have_class(having("held"))
        expect(page.locator("#journal li").first).to_contain_text(f"{MARKUP}: hold signal D4")

        section = page.locator('[data-section="P13"]')
        send(page, "take_possession", subject="P13")
        page.click("#confirm [value=cancel]")
        expect(page.locator("#answer")).to_have_text("Not sent.")
        expect(section).not_to_have_class(having("closed"))
        send(page, "take_possession")
        expect(page.locator("#confirm-text")).to_have_text("Close section P13?")
        page.click("#confirm [value=confirm]")
        expect(section).to_have_class(having("closed"))
        keep(page, "operator")
        page.locator("#standing li", has_text="P13").get_by_text("Lift").click()
        page.click("#confirm [value=confirm]")
        expect(section).not_to_have_class(having("closed"))


def test_a_lost_centre_and_a_local_operator(serve, page, tmp_path):
    scenario = tmp_path / "fixed.yaml"
    scenario.write_text("{version: 1, line: demo, parameters: {station: {fallback: fixed}}}")
    with serve(scenario) as panel:
        page.goto(panel.pages["operator"])
        page.fill("#name", "at the centre")
        page.select_option("#fault [name=kind]", "centre_loss")
        page.fill("#fault [name=duration_s]", "200")
        page.click("#fault button")
        expect(page.locator("#fault-answer")).to_contain_text("Injected")
        panel.advance(50)
        page.click('nav [data-station="birkfeld"]')
        expect(page.locator("#control")).to_contain_text(re.compile("unknown.*B1>B5"))
        expect(page.locator('[data-signal="B1"]')).to_have_class(having("unknown"))
        expect(page.locator("#schematic .fixed").first).to_be_attached()
        expect(page.locator("#alarm-count")).to_have_text("5")
        page.get_by_text("Acknowledge", exact=True).first.click()
        expect(page.locator("#alarm-count")).to_have_text("4")
        keep(page, "centre_lost")

        page.goto(panel.pages["local"])
        expect(page.locator("#role")).to_have_text("Local")
        page.click('nav [data-station="birkfeld"]')
        expect(page.locator('[data-signal="B1"]')).not_to_have_class(having("unknown"))
        page.fill("#name", "on site")
        send(page, "take_control", subject="birkfeld")
        expect(page.locator("#control")).to_have_text("Under local control: on site")
        keep(page, "local_control")
        panel.advance(170)
        expect(page.locator("#control")).to_have_text("Controlled by the centre")


def test_old_data_looks_old(serve, page):
    banner, body = page.locator("#banner"), page.locator("body")
    with serve() as panel:
        page.goto(panel.pages["operator"].partition("#")[0])
        expect(page.locator("#viewer")).to_be_visible()
        expect(page.locator("#command-card")).to_be_hidden()
        expect(body).not_to_have_class("stale")
        panel.is_paused = True
        expect(banner).to_contain_text("The clock has stopped")
        panel.is_paused = False
        expect(body).not_to_have_class("stale")
        panel.run.host.crash("/centre/ctc")
        panel.advance(30)
        expect(banner).to_contain_text("No word from the centre")
    expect(banner).to_contain_text("No contact")
    expect(body).to_have_class("stale")
    keep(page, "stale")
