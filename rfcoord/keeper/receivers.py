"""Where notifications go: any address that Apprise knows. A URL holds a secret, so none is ever repeated."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from typing import Literal, NamedTuple

from rfcoord.core.errors import InputError
from rfcoord.extras import require

ANSWER_SECONDS = 30
"""How long a service gets to answer. One that answers later may be sent the same message again."""


class Message(NamedTuple):
    """Plain text. Most services show the `tone` as a colour."""

    title: str
    body: str
    tone: Literal["info", "success", "warning", "failure"] = "info"


class Receiver:
    """The service at `url`. People are told its `number` among the URLs, and files its `key`."""

    def __init__(self, url: str, number: int) -> None:
        require("notify")
        import apprise

        logging.getLogger("apprise").disabled = True  # its lines quote URLs and replies
        self.number, self.key = number, sha256(url.encode()).hexdigest()[:16]
        self._apprise, service = apprise.Apprise(), None
        # With either of these left as it is, Apprise sends in a thread that keeps the process from ending.
        asset = apprise.AppriseAsset(async_mode=False, service_timeout=0)
        with suppress(Exception):  # any of over a hundred plugins may raise anything, with the URL in it
            service = apprise.Apprise.instantiate(url.strip(), asset)
        if service is None or not self._apprise.add(service):
            raise InputError(
                f"notification URL {number} is not one that Apprise can use; it looks like ntfys://TOPIC or "
                "tgram://TOKEN/CHAT, and Apprise's manual has each service's form"
            )
        service.socket_read_timeout = ANSWER_SECONDS
        self._has_mentions = service.service_name == "Discord"

    def send(self, message: Message) -> bool:
        """Whether the service took it. This waits for the answer."""
        # Told that the body is text, Apprise escapes it for HTML and Markdown. Discord's @everyone has no escape.
        body = message.body.replace("@", "@\N{ZERO WIDTH SPACE}") if self._has_mentions else message.body
        with suppress(Exception):
            return bool(self._apprise.notify(body, message.title, notify_type=message.tone, body_format="text"))
        return False


def receivers(urls: Sequence[str]) -> list[Receiver]:
    """Raises `InputError` for a URL that Apprise can't use, and `MissingExtra` if there are any and no Apprise."""
    listed = [Receiver(url, number) for number, url in enumerate(urls, 1)]
    return list({each.key: each for each in listed}.values())


def send_test(urls: Sequence[str]) -> list[int]:
    """Send each URL a test message, and give the numbers, from 1, of those that did not take it."""
    message = Message("rfcoord: a test message", "Notifications from your campaign's keeper will arrive like this one.")
    return [each.number for each in receivers(urls) if not each.send(message)]
