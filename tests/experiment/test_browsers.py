"""One class in Chromium, by the steps of how-to/experiment.md: from the lecturer's login to the export."""

import json
import re

import pytest
from playwright.sync_api import expect

from scripts.screenshot import PHONE
from tests.browsers import required_chromium
from tests.experiment.lab import lab_in

PASSWORD = "only-for-this-test"


@pytest.fixture
def browser():
    with required_chromium() as found:
        yield found


@pytest.fixture
def lab(tmp_path):
    with lab_in(tmp_path / "study", OTREE_ADMIN_PASSWORD=PASSWORD) as lab:
        yield lab


def _on(tab, text):
    """The page shows `text`, and fits its screen."""
    expect(tab.get_by_text(text).locator("visible=true").first).to_be_visible()
    tab.wait_for_load_state()
    assert tab.evaluate("document.documentElement.scrollWidth") <= tab.viewport_size["width"]


def _type(tab, first_box, amounts):
    """By keyboard alone. Enter leads from the last box to the button, and then presses it."""
    first_box.focus()
    for amount in amounts:
        tab.keyboard.press("ControlOrMeta+a")
        tab.keyboard.type(f"{amount}\n")
    tab.keyboard.press("Enter")


def _boxes(tab):
    return tab.locator("input.form-control")


def _typed(tab):
    return "".join(_boxes(tab).evaluate_all("boxes => boxes.map(box => box.value)"))


def _next(tab):
    tab.get_by_role("button", name="Next").click()


def _open_room(admin, url):
    admin.goto(f"{url}/room_without_session/a")
    admin.fill("[name=username]", "admin")
    admin.fill("[name=password]", PASSWORD)
    admin.click("#btn-login")
    admin.goto(f"{url}/room_without_session/a")
    admin.select_option("[name=session_config]", "weakest_link_reactions")
    admin.fill("[name=num_participants]", "2")
    admin.get_by_text("Configure session").locator("visible=true").click()
    for field in "group_size", "periods":
        admin.fill(f'[name="weakest_link_reactions.{field}"]', "2")
    admin.click("#btn-create-session")
    admin.wait_for_url(re.compile("room_with_session"))
    return re.search(r"/SessionMonitor/(\w+)", admin.content())[1]


def _practise(tab):
    tab.get_by_role("button", name="Draw the others at random").click()
    assert len(_typed(tab)) == 7
    _type(tab, _boxes(tab).first, "0123256" + "4444444")
    _on(tab, "This is lower than in the line above")
    expect(tab.locator('[data-column="0"]').nth(4)).to_be_focused()
    tab.locator('[data-column="0"]').nth(4).fill("4")
    tab.get_by_role("button", name="Try it").click()
    _on(tab, "The others' lowest number is 4, and in that line your table says 4.")


def _answer(tab):
    """Work the answers out from the page, as a participant does."""
    _on(tab, "These questions check")
    text = tab.inner_text("form")
    reading = int(re.search(r"lowest number is (\d)\.", text)[1])
    lines = [[int(digit) for digit in re.findall(r"\d", line)] for line in tab.locator(".entry tr").all_inner_texts()]
    own, others = map(int, re.search(r"You put in (\d) of your 6 tokens, .* puts in (\d)", text).groups())
    invested = [line[-1] for line in lines[1:] if line[0] <= reading][-1]
    highest = max(re.findall(r"every member puts in (\d)", text))
    _type(tab, _boxes(tab).first, [invested, 99, highest])
    _on(tab, "That is not right")
    expect(_boxes(tab).nth(1)).to_be_focused()
    _type(tab, _boxes(tab).nth(1), [6 - own + 2 * min(own, others), highest])


def test_a_class_from_the_login_to_the_export(browser, lab, cli, tmp_path):
    admin = browser.new_page()
    phones = browser.new_context(**PHONE)
    ann, bob = phones.new_page(), phones.new_page()
    errors = []
    for tab in admin, ann, bob:
        tab.on("pageerror", lambda error: errors.append(str(error)))
    session = _open_room(admin, lab.url)
    ann.goto(f"{lab.url}/SessionPayments/{session}")
    assert "/login" in ann.url

    for tab, label in (ann, "ann"), (bob, "bob"):
        tab.goto(f"{lab.url}/room/a?participant_label={label}")
        tab.get_by_role("button", name="Start").click()
        _on(tab, "An example")
        _next(tab)
        _on(tab, "Nothing on this page counts")
        if tab is ann:
            _practise(tab)
        _next(tab)
        _answer(tab)
        _on(tab, "Your answers are right" if tab is ann else "Period 1 of 2")

    _on(ann, "Period 1 of 2")
    assert _typed(ann) == ""
    _type(ann, _boxes(ann).first, "0132456")
    _on(ann, "Your number in the line for 3 is lower than in the line for 2.")
    expect(_boxes(ann).nth(3)).to_be_focused()
    _boxes(ann).nth(3).fill("3")
    ann.reload()
    assert _typed(ann) == "0133456"
    ann.get_by_role("button", name="Confirm").dblclick()
    _on(ann, "The result comes when")
    _type(bob, _boxes(bob).first, "0123456")
    for tab in ann, bob:
        _on(tab, "none went down")
    _next(ann)

    # Bob walks away. His result's clock runs out, and then the group's patience.
    bob.clock.install()
    bob.reload()
    bob.clock.fast_forward(46_000)
    _on(bob, "Period 2 of 2")
    bob.close()
    _on(ann, "Period 2 of 2")
    assert _typed(ann) == ""
    ann.get_by_role("button", name="Fill in my last entry").click()
    ann.get_by_role("button", name="Confirm").click()
    _on(ann, "The result comes when")
    lab.wait(240)
    _on(ann, "Time ran out for 1 of the others")
    _next(ann)
    _on(ann, "You have earned 18.00 points.")

    admin.goto(f"{lab.url}/AdminReport/{session}")
    _on(admin, "The commonest tables")

    def rows(table):
        return [" ".join(row.split()) for row in admin.locator(f"#{table} tr").all_inner_texts()[1:]]

    assert rows("periods") == ["1 1 6.00 100% 0", "2 1 0.00 0% 1"]
    assert rows("commonest") == ["2 67% 0 1 3 3 4 5 6", "1 33% 0 1 2 3 4 5 6"]
    heights = admin.locator(".charts circle").evaluate_all("points => points.map(point => point.getAttribute('cy'))")
    assert heights == ["15.0", "215.0"] * 2

    admin.goto(f"{lab.url}/ExportIndex")
    with admin.expect_download() as download:
        admin.get_by_role("row", name="reactions (custom_export)").get_by_role("link", name="Excel CSV").click()
    download.value.save_as(tmp_path / "export.csv")
    report = json.loads(cli("solve", tmp_path / "export.csv", "--json").stdout)
    invested = [{each["label"]: each["invested"] for each in played["players"]} for played in report["rounds"]]
    assert invested == [{"ann": 6, "bob": 6}, {"ann": 0, "bob": 0}]
    assert (report["agrees"], report["comparisons"][0]["played_by"], errors) == (True, "people", [])
