"""The routes by which the page has a plan's calls made for a wallet. None signs, and none is public."""
