import shutil
import signal
import socket
from dataclasses import replace
from urllib.parse import urlsplit

import pytest

from tailexp.cli import ui
from tailexp.errors import TailexpError
from tailexp.tracking import TrackingSettings, track

FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"


@pytest.fixture(scope="module")
def served(first_outputs, tmp_path_factory, serve):
    """The UI on a store that was written elsewhere and then moved to an awkward path."""
    output_dir = shutil.copytree(first_outputs, tmp_path_factory.mktemp("ui") / "my runs? 50%")
    with serve(f"output_dir='{output_dir}'", "--port", "0") as (process, link):
        yield output_dir, link
    assert process.returncode == 0  # after SIGTERM


def test_the_link_opens_on_the_run_with_its_metric_and_figure(served, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    flags = [*FLAGS.split(), "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with api.sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=flags) as app:
        page = app.new_page(viewport={"width": 1500, "height": 1000})
        page.set_default_timeout(90_000)
        page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda route: route.abort())
        page.goto(served[1])
        run = page.get_by_role("link", name="dax gpd 0.99 rolling").first
        run.wait_for()
        page.screenshot(path=tmp_path / "runs.png")
        run.click()
        page.get_by_text("risk/var", exact=True).first.wait_for()
        value = page.get_by_text("0.0271", exact=True).first
        value.scroll_into_view_if_needed()
        api.expect(value).to_be_in_viewport()
        page.screenshot(path=tmp_path / "run.png")
        page.get_by_role("tab", name="Artifacts").click()
        page.get_by_text("tail.png").first.click()
        page.wait_for_function("[...document.images].some(image => image.naturalWidth == 321 && image.offsetWidth)")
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
    assert tracked.where == f"http://{address}/#/experiments/{tracked.experiment_id}/runs?workflowType=machine_learning"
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
