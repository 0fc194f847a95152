"""report.html. It lives here, not in app/, because a deployed flow must write it too."""
