"""A web server on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Web(ThreadingHTTPServer):
    """Gives its `answers` in turn and then the last again: status, headers, and a body."""

    def __init__(self, *answers):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.answers, self.asked = list(answers), []

    def paths(self):
        return [path for path, _ in self.asked]

    def handle_error(self, request, address):
        """A client that has given up is what some tests are about."""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        web = self.server
        answer = web.answers[min(len(web.asked), len(web.answers) - 1)]
        web.asked.append((self.path, self.headers))
        status, headers, body = answer(self.path) if callable(answer) else answer
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        for chunk in [body] if isinstance(body, bytes) else body:
            self.wfile.write(chunk)

    def log_message(self, *_):
        pass


def serving(*answers):
    with Web(*answers) as web:
        threading.Thread(target=web.serve_forever, args=(0.01,), daemon=True).start()
        yield web
        web.shutdown()
