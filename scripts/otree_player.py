"""A participant without a browser, who knows only what the pages say: for the tests and the benchmark."""

import html
import re
from collections.abc import Sequence

import requests


class Participant:
    """Opens a seat's link, and keeps the page that it is on."""

    def __init__(self, link: str) -> None:
        self._reply = self._checked(requests.get(link))

    @property
    def page(self) -> str:
        """The page's name, such as `Decide`."""
        return self._reply.url.split("/")[-2]

    @property
    def url(self) -> str:
        return self._reply.url

    @property
    def html(self) -> str:
        return self._reply.text

    @property
    def text(self) -> str:
        """What the page says, on one line."""
        return " ".join(html.unescape(re.sub(r"(?s)<(script|style)\b.*?</\1>|<.*?>", " ", self.html)).split())

    def reload(self) -> str:
        """Load the page again, and give the name of the page that this leads to."""
        self._reply = self._checked(requests.get(self.url))
        return self.page

    def submit(self, **fields: object) -> str:
        """Send the page's form, and give the name of the page that this leads to."""
        self._reply = self._checked(requests.post(self.url, {name: str(value) for name, value in fields.items()}))
        return self.page

    def get_ready(self) -> str:
        """Go through the instructions, and fail the questions until they give their answers away."""
        while self.page != "Quiz":
            self.submit()
        fields = re.findall(r'name="(quiz_\w+)"', self.html)
        while not (answers := re.findall(r"The answer is ([\d.]+)\.", self.text)):
            self.submit(**dict.fromkeys(fields, 99999))
        return self.submit(**dict(zip(fields, answers, strict=True)))

    def enter(self, entry: int | Sequence[int]) -> str:
        """Confirm a plain choice or a table."""
        if isinstance(entry, int):
            return self.submit(choice=entry)
        return self.submit(**{f"b{reading}": amount for reading, amount in enumerate(entry)})

    @staticmethod
    def _checked(reply: requests.Response) -> requests.Response:
        reply.raise_for_status()
        return reply
