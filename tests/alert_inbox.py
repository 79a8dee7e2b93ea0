"""A local HTTP server that takes Apprise's JSON alerts."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

SECRET = "s3cret-token"


class Inbox(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.messages, self.is_down = [], False
        self.refuses = lambda message: False
        self.url = f"json://ops:{SECRET}@127.0.0.1:{self.server_port}/{SECRET}"
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def take(self):
        """The messages since the last call, each as its title and body."""
        taken, self.messages = self.messages, []
        return taken

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        message = f"{sent['title']}\n{sent['message']}"
        is_refused = self.server.is_down or self.server.refuses(message)
        if not is_refused:
            self.server.messages.append(message)
        self.send_response(500 if is_refused else 200)
        self.end_headers()
        self.wfile.write(self.path.encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def inbox(monkeypatch):
    """Named in TAILWATCH_ALERTS."""
    with Inbox() as server:
        monkeypatch.setenv("TAILWATCH_ALERTS", server.url)
        yield server
