"""How a JSON answer says that it is one page of several."""

import json
from typing import Any
from urllib.parse import quote, urljoin, urlsplit

from hubtariff.data.schema.address import TOKEN
from hubtariff.data.series.web.tokens import BLANK

_NEXT = ("next", "nextlink", "@odata.nextlink", "next_url", "next_page", "nextpage")
_CURSORS = ("next_cursor", "nextcursor", "nextpagetoken", "next_page_token", "has_more", "hasmore")
_TOTALS = ("total", "count", "total_count", "totalcount", "totalrecords", "nhits")


def paging(url: str, content: bytes) -> tuple[str | None, str]:
    """The next page's address on the same server or, failing that, what shows a page to be one."""
    try:
        answer = json.loads(content) if content.lstrip().startswith(b"{") else {}
    except ValueError:
        return None, ""
    keys: dict[str, Any] = {}
    for part in (*answer.values(), answer):  # as under "links", "meta" or "pagination"
        keys |= {key.casefold(): x for key, x in part.items()} if isinstance(part, dict) else {}
    for key in filter(keys.get, (*_NEXT, *_CURSORS)):
        link = keys[key].get("href") if isinstance(keys[key], dict) else keys[key]
        if key in _NEXT and isinstance(link, str) and (address := _on_the_server(url, link)):
            return address, ""
        return None, f"its '{key}' is no address on the same server"
    rows = max((len(x) for x in keys.values() if isinstance(x, list)), default=0)
    total = next((keys[key] for key in _TOTALS if isinstance(keys.get(key), int)), 0)
    return None, f"it has {rows} of {total} records" if 0 < rows < total else ""


def _on_the_server(url: str, link: str) -> str | None:
    try:
        address = urljoin(url, link)
        is_same = urlsplit(address)[:2] == urlsplit(url)[:2]
    except ValueError:
        return None
    if not is_same or not ("/" in link or "?" in link):
        return None
    return address.replace(BLANK, TOKEN).replace(quote(TOKEN), TOKEN)
