import csv
import shutil
import signal
import socket
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

from tailexp.cli import ui
from tailexp.errors import TailexpError
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.tracker import track

FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


@pytest.fixture(scope="module")
def served(swept, tmp_path_factory, serve, client_of):
    """The UI on a store that lacks the view of all runs, and has been moved to an awkward path."""
    output_dir = shutil.copytree(swept, tmp_path_factory.mktemp("ui") / "my runs? 50%")
    client_of(output_dir).delete_experiment_tag("1", "mlflow.sharedViewState.tailexp")
    with serve(f"output_dir='{output_dir}'", "--port", "0") as (process, link):
        yield output_dir, link
    assert process.returncode == 0  # after SIGTERM


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    flags = [*FLAGS.split(), "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with api.sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=flags) as app:
        yield app


@pytest.fixture
def page(served, browser):
    """The printed link, in a fresh profile."""
    with browser.new_context(viewport={"width": 1500, "height": 1000}) as profile:
        page = profile.new_page()
        page.set_default_timeout(90_000)
        page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
        page.goto(served[1])
        yield page


def cells(page, column, count):
    """The texts in a column of the table, from the top, once it has this many rows."""
    page.get_by_text(f"{count} matching runs").wait_for()
    rows = [page.locator(f'.ag-row[row-index="{row}"] [col-id="{column}"]') for row in range(count)]
    return [row.inner_text() for row in rows]


def test_the_link_opens_on_var_and_verdict_and_leads_to_the_sweep_best_first(served, page, tmp_path):
    from playwright.sync_api import expect

    (sweep,) = (served[0] / "sweeps").iterdir()
    runs = list(csv.DictReader((sweep / "comparison.csv").read_text().splitlines()))
    assert {run["verdict"] for run in runs} >= {"fails"}
    verdicts, var = cells(page, "tags.`verdict`", 8), cells(page, "metrics.`forecast/var`", 8)
    assert [text.split(":")[0].split(",")[0] for text in verdicts[6:0:-1]] == [run["verdict"] for run in runs]
    assert list(map(float, var[6:0:-1])) == pytest.approx([float(run["forecast var"]) for run in runs])
    for name in ("verdict", "forecast/var", "forecast/es", "estimator", "level", "risk/var"):
        expect(page.get_by_text(name, exact=True)).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Welcome to MLflow Assistant")).to_have_count(0)
    assert page.locator('.ag-cell[col-id="runDateAndNestInfo"]').first.bounding_box()["width"] < 25  # the green tick
    page.screenshot(path=tmp_path / "runs.png")

    page.get_by_test_id("saved-views-trigger").click()
    page.get_by_text("sweep: estimator x level (6 runs)").last.click()
    assert cells(page, "metrics.`ranking/place`", 6) == ["1", "1", "2", "2", "3", "3"]
    expect(page.get_by_text("ranking/score", exact=True)).to_be_in_viewport(ratio=1)
    page.screenshot(path=tmp_path / "sweep.png")


def test_a_figure_is_among_the_charts_and_on_the_page_of_its_run(page, tmp_path):
    from playwright.sync_api import expect

    shown = "[...document.images].some(image => image.naturalWidth == 321 && image.offsetWidth)"
    page.locator('label:has(input[value="CHART"])').click()
    page.get_by_text("Main figures").wait_for()
    page.get_by_text("Main results").click()  # folded, so that the figures come into sight
    page.wait_for_function(shown)
    page.screenshot(path=tmp_path / "charts.png")

    page.get_by_role("link", name="dax gpd 0.99 rolling").first.click()
    page.get_by_text("risk/var", exact=True).first.wait_for()
    value = page.get_by_text("0.0271", exact=True).first
    value.scroll_into_view_if_needed()
    expect(value).to_be_in_viewport()
    page.screenshot(path=tmp_path / "run.png")
    page.get_by_role("tab", name="Artifacts").click()
    page.get_by_text("tail.png").first.click()
    page.wait_for_function(shown)
    page.screenshot(path=tmp_path / "figure.png")


def test_a_run_is_logged_once_to_a_server(served, tmp_path, make_folder, client_of, capfd):
    output_dir, link = served
    address = urlsplit(link).netloc
    assert address.startswith("127.0.0.1:")
    folder = make_folder(tmp_path, started="2020-01-01T00:00:00Z", metrics={"risk/var": 0.5, "risk/es": "inf"})
    settings = TrackingSettings(f"http://ann:hunter2@{address}", "remote")
    tracked = track(folder, tmp_path, settings)
    assert track(folder, tmp_path, settings) == replace(tracked, new=False)
    assert capfd.readouterr().out == ""
    runs = f"http://{address}/#/experiments/{tracked.experiment_id}/runs?workflowType=machine_learning"
    assert tracked.where == f"{runs}&viewStateShareKey=tailexp"
    member = make_folder(tmp_path, tags={"tailexp.sweep": "abc"})
    assert track(member, tmp_path, settings).where == f"{runs}&viewStateShareKey=tailexp-sweep-abc"
    run = client_of(output_dir).get_run(tracked.run_id)
    assert (run.info.status, run.data.metrics["risk/var"]) == ("FINISHED", 0.5)
    assert not (tmp_path / "mlflow").exists()


def test_ctrl_c_frees_the_port(outputs, serve):
    with serve("--output-dir", str(outputs), "--port", "0") as (process, link):
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0
    socket.create_server(("127.0.0.1", urlsplit(link).port)).close()


def test_a_taken_port_is_replaced_unless_it_was_asked_for(outputs, monkeypatch):
    ports = []
    monkeypatch.setattr(ui, "_serve", lambda store, listener: ports.append(listener.getsockname()[1]))
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken = other.getsockname()[1]
        monkeypatch.setattr(ui, "DEFAULT_PORT", taken)
        assert ui.main([f"output_dir={outputs}"]) == 0
        assert ports[0] != taken
        with pytest.raises(TailexpError, match="Leave out --port"):
            ui.main([f"output_dir={outputs}", f"--port={taken}"])


def test_no_store_yet(tmp_path):
    with pytest.raises(TailexpError, match="no MLflow store"):
        ui.main(["--output-dir", str(tmp_path)])
    assert not list(tmp_path.iterdir())
