"""The live page. The files in `page/` go out as they are, beside a demo from the simulator."""

import json
from collections.abc import Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

from microbeat_host._errors import UserError
from microbeat_host._recordings import from_array
from microbeat_host._simulator import Options, Simulation
from microbeat_host._synth import synthesize
from microbeat_host._synth.noise import noise

_PAGE = Path(__file__).parent / "page"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_DEMO_S = 60


def page_files() -> dict[str, bytes]:
    files = {path.name: path.read_bytes() for path in _PAGE.iterdir() if path.suffix in _TYPES}
    # A script, because a page that is opened as a file may not fetch another.
    return {**files, "demo.js": f"const DEMO = {json.dumps(_demo_lines())};\n".encode()}


def _demo_lines() -> str:
    ecg = synthesize(_DEMO_S, bpm=68, bpm_sd=3)
    signal_mv = ecg.signal_mv + noise({"wander": 0.05, "muscle": 0.008}, len(ecg.signal_mv), ecg.fs)
    options = Options(settings={"name": "Demo", "raw": True, "analysis": ["rhythm"]})
    return b"".join(Simulation(from_array(signal_mv, ecg.fs), options).uart(flush=False)).decode()


def write_files(files: Mapping[str, bytes], folder: Path) -> None:
    """Write nothing at all if that would change a file that is there."""
    if folder.exists() and not folder.is_dir():
        raise UserError(f"{folder} is a file: name a folder")
    missing = {}
    for name, content in sorted(files.items()):
        path = folder / name
        if not (path.exists() or path.is_symlink()):
            missing[path] = content
        elif not (path.is_file() and path.read_bytes() == content):
            raise UserError(f"{path} exists and differs from the page's: choose an empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in missing.items():
        path.write_bytes(content)


def file_server(files: Mapping[str, bytes], port: int) -> ThreadingHTTPServer:
    """Offers these files, and nothing else, to this computer alone."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            name = urlsplit(self.path).path.removeprefix("/") or "index.html"
            if name not in files:
                self.send_error(HTTPStatus.NOT_FOUND)
                return
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", f"{_TYPES[Path(name).suffix]}; charset=utf-8")
            self.send_header("Content-Length", str(len(files[name])))
            self.end_headers()
            self.wfile.write(files[name])

        def log_message(self, *_: object) -> None:
            pass

    try:
        return ThreadingHTTPServer(("127.0.0.1", port), Handler)
    except OSError as error:
        raise UserError(
            f"cannot listen on port {port} ({error.strerror}): choose another with --listen"
        ) from error
