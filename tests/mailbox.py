"""A real SMTP server on loopback."""

import email
import email.policy
import socket
from contextlib import contextmanager

from aiosmtpd.controller import Controller

PASSWORD = "mail-s3cret"


class Mailbox:
    """Keeps what it is sent. It refuses a message for which `refuses(message)` is true."""

    def __init__(self, port):
        self.url = (
            f"mailto://127.0.0.1:{port}?from=tailwatch@example.com&to=risk@example.com"
            f"&user=ops&pass={PASSWORD}"
        )
        self.messages, self.refuses = [], lambda message: False

    def take(self):
        """The messages since the last call."""
        taken, self.messages = self.messages, []
        return taken

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if self.refuses(message):
            return "552 Refused"
        self.messages.append(message)
        return "250 OK"


@contextmanager
def smtp_server():
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    mailbox = Mailbox(port)
    controller = Controller(
        mailbox,
        "127.0.0.1",
        port,
        server_hostname="localhost",
        ready_timeout=60,
        auth_require_tls=False,
        auth_callback=lambda method, user, password: password == PASSWORD.encode(),
    )
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()


def text_of(message):
    return message.get_body(["plain"]).get_content().replace("\r\n", "\n")


def attachments(message):
    return {
        part.get_filename(): part.get_payload(decode=True) for part in message.iter_attachments()
    }
