import html
import json
import re
import shutil

import meshio
import numpy as np
import pytest
from selenium import webdriver

import diskslice as ds

SHAFTS = "../<b>shafts</b>"


def contents(folder):
    return json.loads((folder / "figures" / "figures.json").read_text())


def kinds(folder, problem):
    return [figure["kind"] for figure in contents(folder)[problem]["figures"]]


def captions(folder, problem):
    return " ".join(figure["caption"] for figure in contents(folder)[problem]["figures"])


def test_the_report_shows_all_that_it_should(report):
    page = (report / "index.html").read_text(encoding="utf-8")
    ending = ["block-norms", "sparsity"]

    assert kinds(report, SHAFTS) == [
        "shape",
        "solution",
        "solution",
        "sweep",
        "sweep",
        "convergence",
        *ending,
    ]
    assert "against the highest degree" in captions(report, SHAFTS)
    assert all(entry["rate"].startswith("algebraic") for entry in contents(report)[SHAFTS]["rates"])

    assert kinds(report, "wave") == [
        "shape",
        "solution",
        "solution",
        "solution",
        "exact",
        "error",
        "convergence",
        *ending,
    ]
    assert "imaginary part" in captions(report, "wave") and "against the exact" in captions(report, "wave")
    assert contents(report)["wave"]["rates"][0]["rate"].startswith("exponential")

    assert kinds(report, "modes") == ["shape", "mode", "mode", "sweep", "convergence", *ending]
    assert "Eigenvalues against xi" in captions(report, "modes")

    labels = [entry["series"] for entry in contents(report)["corners"]["rates"]]
    assert labels == ["polynomials only", "with corner functions"]
    assert len(contents(report)["corners"]["differences"]) == 5

    assert kinds(report, "broken") == ["shape"]
    assert re.search(r"1 solve failed</strong>\s*<ul>\s*<li>f\b", page)

    assert page.count("data:image/png") == len(list(report.glob("figures/*.png"))) == 30
    assert "Δu + k² u = f" in page and f"numpy&nbsp;{np.__version__}" in page
    assert (report / "study.yaml").read_text(encoding="utf-8") in html.unescape(page)
    assert not re.search('<script|<b>|<img src="http', page)

    # Names stay inside the report's folder, and the exports hold the saved solutions.
    assert len(list(report.glob("exports/*.csv"))) == 2
    for path in report.glob("exports/*.vtu"):
        mesh, u = meshio.read(path), ds.load(report / "solutions" / f"{path.stem}.zarr")
        np.testing.assert_allclose(mesh.point_data["u"][::97], u(*mesh.points[::97, :2].T), atol=1e-12)


def test_the_page_shows_warnings_and_says_what_is_not_resolved(make_report):
    study = "problems: {p: {domain: {type: half_disk}, equation: poisson, f: sin(60*x), max_degree: 4}}"
    study = study.replace("max_degree", "method: spectral, max_degree")
    page = (make_report(study) / "index.html").read_text(encoding="utf-8")
    assert "Warnings" in page and "is not met" in page and "Not resolved" in page


def test_a_large_sweep_gives_a_short_page_and_a_new_study_leaves_no_old_figure(make_report):
    study = f"""
problems:
  many:
    domain: {{type: disk_slice, alpha: -1, beta: 1}}
    parameters: {{a: {list(range(1, 41))}, b: {list(range(10))}}}
    equation: poisson
    f: a + b*x
    degree: 2
"""
    folder = make_report(study)
    page = (folder / "index.html").read_text(encoding="utf-8")
    assert kinds(folder, "many") == ["shape"] + ["solution"] * 6 + ["sweep"] * 2 + ["block-norms", "sparsity"]
    assert page.count("<tr") <= 147 and "120 of 400 solves" in page and "6 of the 400" in page

    make_report(
        "problems: {zero: {domain: {type: half_disk}, equation: poisson, f: 0, degrees: [0, 1]}}", folder
    )
    assert {path.name.partition(".")[0] for path in folder.glob("figures/*.png")} == {"zero"}


@pytest.fixture
def browser(tmp_path, monkeypatch):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on PATH")
    monkeypatch.setenv("SE_OFFLINE", "true")
    monkeypatch.setenv("no_proxy", "localhost,127.0.0.1")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in (
        "headless",
        "no-sandbox",
        "disable-dev-shm-usage",
        f"user-data-dir={tmp_path}",
        "no-proxy-server",
    ):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")  # The browser itself must reach nothing.
    options.add_experimental_option("mobileEmulation", {"deviceMetrics": {"width": 360, "height": 740}})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        yield session


def test_the_page_alone_opens_offline_and_fits_a_phone(browser, report, tmp_path):
    mailed = tmp_path / "mailed.html"
    shutil.copy(report / "index.html", mailed)
    browser.get(mailed.as_uri())

    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [event["params"] for event in events if event["method"] == "Network.requestWillBeSent"]
    urls = {request["request"]["url"] for request in sent if request["documentURL"] == mailed.as_uri()}
    assert {url for url in urls if not url.startswith("data:")} == {mailed.as_uri()}

    measure = browser.execute_script
    assert measure("return document.querySelector('h1').textContent").startswith("<script>alert")
    assert measure("return document.documentElement.scrollWidth") == 360
    assert measure("return [...document.images].every(i => i.naturalWidth > 0 && i.width > 300)")
    sizes = measure("return [...document.body.querySelectorAll('*')].map(e => getComputedStyle(e).fontSize)")
    assert min(float(size.removesuffix("px")) for size in sizes) >= 14
