"""Currencies, their signs and their hundredths."""

from fractions import Fraction

# Roughly how many make a euro. Only the order of magnitude counts, for the check of prices.
_PER_EURO = {
    1: "EUR CHF GBP USD CAD AUD NZD SGD BGN BAM",
    5: "PLN RON BRL ILS MYR AED SAR",
    10: "DKK NOK SEK CNY HKD",
    30: "CZK ZAR MXN TRY UAH TWD THB",
    150: "JPY ISK INR RSD RUB MKD PHP",
    400: "HUF",
    1500: "KRW CLP",
    20000: "IDR VND COP",
}
PER_EURO = {code: size for size, codes in _PER_EURO.items() for code in codes.split()}

_DOLLARS = "USD CAD AUD NZD SGD"
_WHOLE = {
    "€ euro euros": "EUR",
    "$ dollar dollars": _DOLLARS,
    "£": "GBP",
    "fr sfr": "CHF",
    "kr": "DKK NOK SEK ISK",
    "zł zl": "PLN",
    "kč": "CZK",
    "ft": "HUF",
    "lei": "RON",
    "¥ 円 yen": "JPY CNY",
    "₹": "INR",
    "₽": "RUB",
}
_HUNDREDTHS = {
    "ct cts cent cents c ¢": f"EUR {_DOLLARS}",
    "€ct €cent eurct eurocent eurocents c€ ct€ snt": "EUR",
    "rp rappen": "CHF",
    "p pence gbx": "GBP",
    "öre": "SEK",
    "øre": "DKK NOK",
    "ore": "DKK NOK SEK",
    "gr": "PLN",
}
MONEY = {code.casefold(): (frozenset([code]), Fraction(1)) for code in PER_EURO} | {
    sign: (frozenset(codes.split()), share)
    for table, share in ((_WHOLE, Fraction(1)), (_HUNDREDTHS, Fraction(1, 100)))
    for signs, codes in table.items()
    for sign in signs.split()
}
"""For each spelling in small letters, the currencies that it may mean and its share of one."""


def codes_of(currency: str) -> frozenset[str]:
    """What a scenario's `currency`, which is free text, may mean."""
    codes, share = MONEY.get(currency.casefold(), (None, None))
    return codes if codes and share == 1 else frozenset([currency.upper()])
