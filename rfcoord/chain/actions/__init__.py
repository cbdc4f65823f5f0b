"""Each action checked and planned in one place, as unsigned calls. Nothing here knows of a terminal or HTTP."""
