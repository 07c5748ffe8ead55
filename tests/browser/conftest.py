"""Opens the binary's pages in headless Chromium. Any console message or request fails a test.

The binary is `$BITTIDE_SIM`, or else the debug build. `chromium` and `chromedriver` are on PATH.
"""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.by import By

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
BINARY = Path(os.environ.get("BITTIDE_SIM", TARGET / "debug/bittide-sim")).resolve()
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1200,1000",
]


def program_on_path(name):
    return shutil.which(name) or pytest.fail(f"{name} is not on PATH; .ci/run installs it")


@pytest.fixture(scope="session")
def driver():
    options = webdriver.ChromeOptions()
    options.binary_location = program_on_path("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in FLAGS + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # With the driver's path given, Selenium downloads nothing.
    with webdriver.Chrome(options, Service(program_on_path("chromedriver"))) as driver:
        driver.get("about:blank")
        yield driver


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Runs the binary once for each command, and gives its output folder."""
    folders = {}

    def run(*words, scenario=None):
        if (words, scenario) not in folders:
            folder = tmp_path_factory.mktemp("run")
            given = []
            if scenario:
                given = [folder / "given.toml"]
                given[0].write_text(scenario)
            command = [BINARY, *words, *given, "--out", folder / "out"]
            done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
            assert done.returncode in (0, 1), done.stderr
            folders[words, scenario] = folder / "out"
        return folders[words, scenario]

    return run


class Page:
    """The open page, and a reader's mouse."""

    def __init__(self, driver):
        self.driver = driver
        self.opened = set()

    def open(self, path):
        self.opened.add(path.as_uri())
        self.driver.get(path.as_uri())

    def script(self, code, *arguments):
        return self.driver.execute_script(code, *arguments)

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def one(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        code = "return [...document.querySelectorAll(arguments[0])].map(it => it.textContent)"
        return self.script(code, selector)

    def with_text(self, selector, text):
        return self.all(selector)[self.texts(selector).index(text)]

    def column(self, section, heading):
        """The cells under a heading, of the rows that are shown."""
        position = self.texts(f"#{section} th").index(heading) + 1
        return self.texts(f"#{section} tbody tr:not([hidden]) td:nth-child({position})")

    def place(self, element, across=0.5, down=0.5):
        """Scrolls to an element, and gives a place within it."""
        code = """arguments[0].scrollIntoView({block: 'center', inline: 'center'});
                  return arguments[0].getBoundingClientRect()"""
        box = self.script(code, element)
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def place_on_path(self, path, share):
        """Scrolls to a path, and gives the place at a share of its length."""
        self.place(path)
        code = """const [path, share] = arguments;
                  const {x, y} = path.getPointAtLength(share * path.getTotalLength());
                  const place = new DOMPoint(x, y).matrixTransform(path.getScreenCTM());
                  return [place.x, place.y]"""
        return self.script(code, path, share)

    def mouse(self, *steps):
        """Each step is a place to move to, or the name of what to do with the button."""
        # A scroll hides the tooltip, and is only reported with the next frame.
        self.driver.execute_async_script("requestAnimationFrame(arguments[0])")
        actions = ActionBuilder(self.driver, duration=0)
        for step in steps:
            if isinstance(step, str):
                getattr(actions.pointer_action, step)()
            else:
                actions.pointer_action.move_to_location(*map(round, step))
        actions.perform()

    def click(self, element):
        self.mouse(self.place(element), "click")

    def drag(self, plot, start, end):
        ends = [self.place(plot, across) for across in (start, end)]
        self.mouse(ends[0], "pointer_down", ends[1], "pointer_up")

    def press(self, key):
        ActionChains(self.driver).send_keys(key).perform()

    def span(self, plot):
        """The range of a panel's horizontal axis."""
        return [float(plot.get_attribute(end)) for end in ("data-from", "data-to")]

    def tooltip(self):
        return self.texts("#tooltip:not([hidden]) div")

    def picked(self):
        return self.texts("#picked b")

    def requests(self):
        events = [json.loads(it["message"])["message"] for it in self.driver.get_log("performance")]
        sent = [it for it in events if it["method"] == "Network.requestWillBeSent"]
        return {it["params"]["request"]["url"] for it in sent}


@pytest.fixture
def page(driver):
    page = Page(driver)
    page.requests()
    yield page
    assert driver.get_log("browser") == []
    assert {url for url in page.requests() if not url.startswith("data:")} == page.opened
