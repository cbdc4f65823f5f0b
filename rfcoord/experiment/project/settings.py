from os import environ

# The admin page can change each of these for one session, under "Configure session".
SESSION_CONFIG_DEFAULTS = {
    "num_demo_participants": 8,  # for the demo page and `otree test`
    "periods": 10,  # at most NUM_ROUNDS in reactions/__init__.py
    "matching": "partners",  # or "strangers", who are drawn again in every period
    "exact_groups": False,  # True sends home whoever is left over; False lets group sizes differ
    "reading_seconds": 900,  # for the instructions, the practice and the questions together
    "arrival_seconds": 300,  # how long empty seats are waited for, after the latest arrival
    "decision_seconds": 180,  # for each entry
    "result_seconds": 45,  # for reading each result
    "absent_after": 2,  # periods missed in a row, after which a group no longer waits for someone
    "participation_fee": 0.00,
    "real_world_currency_per_point": 0.05,  # with this and the fee at 0, no page speaks of money
    "doc": "settings.py explains each field.",
}

# A member earns the tokens that they keep, plus `rate` times the group's lowest investment, or its total.
WEAKEST_LINK = {"app_sequence": ["reactions"], "game": "weakest-link", "tokens": 6, "rate": 2.0, "group_size": 8}
PUBLIC_GOOD = {"app_sequence": ["reactions"], "game": "public-good", "tokens": 20, "rate": 0.4, "group_size": 4}

SESSION_CONFIGS = [
    {"name": "weakest_link_plain", "treatment": "plain", **WEAKEST_LINK},
    {"name": "weakest_link_reactions", "treatment": "reactions", **WEAKEST_LINK},
    {"name": "public_good_plain", "treatment": "plain", **PUBLIC_GOOD},
    {"name": "public_good_reactions", "treatment": "reactions", **PUBLIC_GOOD},
]

# A room is a link that stays the same. With two, each half of a class can play one treatment.
ROOMS = [{"name": "a", "display_name": "Room A"}, {"name": "b", "display_name": "Room B"}]

PARTICIPANT_FIELDS = ["arrived_at", "period", "deadline", "missed"]
SESSION_FIELDS = ["started"]

LANGUAGE_CODE = "en"
REAL_WORLD_CURRENCY_CODE = "USD"
USE_POINTS = True
POINTS_DECIMAL_PLACES = 2

ADMIN_USERNAME = "admin"
ADMIN_PASSWORD = environ.get("OTREE_ADMIN_PASSWORD")
AUTH_LEVEL = environ.get("OTREE_AUTH_LEVEL", "STUDY" if ADMIN_PASSWORD else None)  # a password closes the admin's pages
DEMO_PAGE_INTRO_HTML = ""
SECRET_KEY = "@SECRET_KEY@"

if environ.get("USE_TIMEOUT_WORKER"):  # oTree sets this under prodserver
    DEBUG = False  # the debugging tables would show the questions' answers
    if not AUTH_LEVEL:
        print("Anyone can open the admin's pages. Set OTREE_ADMIN_PASSWORD before a class joins.")
    # A second process submits the pages of closed browsers, and on SQLite it can lock the server out.
    # reactions/groups.py keeps the time limits without it.
    if not environ.get("DATABASE_URL", "").startswith("postgres"):
        del environ["USE_TIMEOUT_WORKER"]
