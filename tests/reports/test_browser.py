"""The page in Chromium, alone and offline, with everything unfolded."""

import json
import shutil

import pytest
from selenium import webdriver

# Finds each number that is split over lines or lies outside the screen or its cell, and each box that clips.
CUT_OFF = r"""
const faults = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
let seen = 0;
while (walker.nextNode()) {
  const node = walker.currentNode, cell = node.parentElement.closest("td, th, dd, figure");
  if (node.parentElement.closest("pre")) continue;  // The study file is there verbatim.
  for (const match of node.data.matchAll(/(?<![\w.+-])-?\d+(\.\d+)?(e[-+]?\d+)?/g)) {
    const range = document.createRange();
    range.setStart(node, match.index);
    range.setEnd(node, match.index + match[0].length);
    const boxes = [...range.getClientRects()].filter(box => box.width);
    const bounds = cell?.getBoundingClientRect();
    if (!boxes.length) continue;
    seen++;
    const [box] = boxes, right = Math.min(document.documentElement.clientWidth, bounds?.right ?? Infinity);
    if (boxes.length > 1 || box.left < (bounds?.left ?? 0) - 1 || box.right > right + 1)
      faults.push(match[0]);
  }
}
for (const element of document.body.querySelectorAll("*:not(img)"))
  if (getComputedStyle(element).overflowX != "visible") faults.push(element.tagName);
return [seen, faults];
"""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    profile = f"user-data-dir={tmp_path_factory.mktemp('profile')}"
    for flag in ("headless", "no-sandbox", "disable-dev-shm-usage", profile, "no-proxy-server"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")  # The browser itself must reach nothing.
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SE_OFFLINE", "true")
        patch.setenv("no_proxy", "localhost,127.0.0.1")
        with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
            yield session


def show(browser, page, width):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": width < 600}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(page.as_uri())
    browser.execute_script("document.querySelectorAll('details').forEach(own => own.open = true)")


def test_the_page_alone_opens_offline(browser, report, tmp_path):
    mailed = tmp_path / "mailed.html"
    shutil.copy(report.folder / "index.html", mailed)
    show(browser, mailed, 390)
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    urls = {request["request"]["url"] for request in sent if request["documentURL"] == mailed.as_uri()}
    assert {url for url in urls if not url.startswith("data:")} == {mailed.as_uri()}
    measure = browser.execute_script
    assert measure("return document.querySelector('h1').textContent").startswith("<script>alert")
    assert measure("return [...document.images].every(own => own.naturalWidth > 0 && own.width > 300)")
    sizes = measure("return [...document.body.querySelectorAll('*')].map(e => getComputedStyle(e).fontSize)")
    assert min(float(size.removesuffix("px")) for size in sizes) >= 14


@pytest.mark.parametrize("width", [320, 390, 768, 1024, 1280])
def test_no_number_is_cut_off(browser, report, width):
    show(browser, report.folder / "index.html", width)
    seen, faults = browser.execute_script(CUT_OFF)
    assert seen > 500 and faults == []
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
