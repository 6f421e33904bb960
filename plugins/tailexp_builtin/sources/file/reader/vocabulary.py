"""The words of headers, months and missing values, in the languages of the usual downloads."""

import re
import unicodedata

# Chinese, Japanese and Korean put no spaces between words, so their known terms are picked out of a name.
_UNSPACED = {
    "adjusted": "調整 调整 修正 复权 復權 還原 还原 수정 조정",
    "close": "收盘 收盤 收市 終値 引け値 종가",
    "price": "价格 價格 価格 株価 股价 股價 基準価額 净值 淨值 주가 가격",
    "other price": "开盘 開盤 開市 最高 最低 始値 高値 安値 시가 고가 저가",
    "previous": "前收 昨收 前日 昨日 전일",
    "return": "收益率 報酬率 回报率 収益率 수익률",
    "change": "涨跌 漲跌 騰落 比 대비 등락 총액",
    "date": "日期 日付 年月日 날짜 일자",
    "time": "时间 時間 時刻 시간",
    "volume": "成交 出来高 거래량",
}


def _plain(text: str) -> str:
    """Lower case, without accents."""
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter)
    )


_TERM = re.compile("|".join(sorted(_plain(" ".join(_UNSPACED.values())).split(), key=len, reverse=True)))
_ADJUSTING = "|".join(_plain(_UNSPACED["adjusted"]).split())
# "Non-adjusted", 不复权 and 調整前 hold a word for adjusted, and say the opposite.
_UNADJUSTED = re.compile(
    r"(?<![^\W_])(?:non|not|no|un|nicht|nao|niet|ej|ikke|nie|sin|sans|sem|senza|without|before|не|без)[\W_]+"
    r"(?:adj|ajus|berein|angep|aggiust|rettif|aangep|gecorr|juster|skoryg|скорр)[^\W_]*"
    f"|(?:{_plain('不|未|非|無|无|미|비|무')})(?:{_ADJUSTING})|(?:{_ADJUSTING}) ?(?:{_plain('前|なし|無し|전')})"
)


def words(text: str) -> list[str]:
    """Lower-case words without accents or punctuation; AdjClose and adj_close give the same two."""
    plain = _UNADJUSTED.sub(" unadjusted ", _plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)))
    return re.findall(r"[^\W_]+", plain if plain.isascii() else _TERM.sub(r" \g<0> ", plain))


def _set(text: str, unspaced: str | None = None) -> frozenset[str]:
    return frozenset(words(f"{text} {_UNSPACED.get(unspaced or '', '')}"))


ADJUSTED = _set(
    "adj adjusted adjclose closeadj ajus ajust ajusté ajustée ajustado ajustada bereinigt bereinigter angepasst "
    "angepasster aggiustata aggiustato rettificata rettificato aangepast aangepaste gecorrigeerde justerad justeret "
    "justert skorygowane skorygowany skorygowana скорр скорректированная скорректированное düzeltilmiş disesuaikan",
    "adjusted",
)
CLOSE = _set(
    "close closing adjclose closeadj last settle settlement zamknięcie zamknięcia schluss schlusskurs zuletzt "
    "letzter clôture dernier cierre último chiusura fechamento fecho slot slotkoers stängning stängningskurs "
    "slutkurs lukkekurs sluttkurs kapanış penutupan закрытие закрытия",
    "close",
)
PRICE = _set("price prices nav kurs preis cours prix precio prezzo preço koers cena fiyat цена курс", "price")
PREVIOUS = _set("pre prev previous prior yesterday vortag veille anterior precedente предыдущее предыдущая", "previous")
OTHER_PRICE = _set("open high low bid ask mid", "other price")
KINDS = {
    "prices": CLOSE | PRICE | OTHER_PRICE,
    "returns": _set("return returns ret logreturn logreturns logret rendite rendement rendimento доходность", "return"),
    "losses": _set("loss losses claim claims severity schaden verlust perte pertes sinistre pérdida убыток убытки"),
    "pnl": _set("pnl profit profits guv прибыль"),
}
PNL = re.compile(r"\b(p ?(and |n )?l|(profits?|gains?) (and |or )?loss(es)?)\b")
# Beside one of these, a word of KINDS no longer tells: "total return index", "price change", "negative return".
DOUBT = _set(
    "index change chg diff delta cumulative cum neg negative negated minus ratio volatility vol count number id gross "
    "squared abs absolute",
    "change",
)
DATE = _set(
    "date dates datetime timestamp time day datum data fecha дата tarih tanggal period month year week "
    "tradedate dt zeit",
    "date",
)
YEAR = _set(
    "year years yr wy wateryear hydroyear season jahr abflussjahr wasserjahr année an año ano anno jaar rok год"
)
YEAR_QUALIFIER = _set("water hydro hydrologic hydrological calendar flood hydrologisches hydrologique hidrológico")
DAY_OF_YEAR = _set("doy day of year julian jday yday")
# Of what nature measures. "High water" is no price, and for these the large values are the danger.
HAZARD = _set(
    "rain rainfall precipitation precip prcp snow snowfall flow flows streamflow discharge runoff flood peak peaks "
    "level stage water tide surge wave wind gust temperature abfluss pegel niederschlag débit pluie caudal"
)
TIME = _set("time uhrzeit zeit heure hora czas время", "time")
# A name that ends in one of these is that of a moment, whatever else it says: close_time is no close.
MOMENT = TIME | _set("date datetime timestamp ts dt unix epoch opentime closetime starttime endtime")
IDENTIFIER = _set("id no nr number code permno cusip isin gvkey")
# Of a column that tells the series of a long table apart.
LABEL = _set(
    "ticker tic symbol symbols asset security secid instrument stock desk book permno isin cusip pair ric portfolio "
    "wertpapier"
)
# Of the columns in a file of positions. A "position" may be a number of shares, so a word for money comes first.
TICKER = _set("ticker tic symbol ric code")
NAME = _set("name asset security instrument stock wertpapier")
MONEY = _set("amount amounts value mv marketvalue exposure notional money betrag wert marktwert montant valeur importe")
POSITION = _set("position positions holding holdings")
NOT_MONEY = _set("shares quantity qty units lots contracts stück anzahl weight weights gewicht pct cost")
SIDES = {"long": 1, "buy": 1, "l": 1, "short": -1, "sell": -1, "s": -1}
CURRENCY_COLUMN = _set("currency ccy curr währung waehrung devise moneda moeda valuta waluta валюта")
COUNTER = _set("id no nr n index idx row rows rownames x unnamed obs t")
TALLY = _set("volume vol volumen wolumen count", "volume")
# The first cells of the header rows that pandas and yfinance stack.
LEVELS = _set("price ticker tickers attributes symbols symbol")

MISSING = (
    *("", ".", "..", "-", "--", "\N{EM DASH}", "\N{EN DASH}", "na", "n/a", "n.a.", "nan", "null", "none", "nd", "nat"),
    *("<na>", "#n/a", "#na", "#n/a n/a", "#nv", "#н/д", "н/д", "missing", "\\n"),
)
TOTAL = r"(grand |sub-? ?)?totals?|sum|summe|gesamt|gesamtergebnis|somme|totale|razem|итого|всего"
TOTAL_LABEL = rf"(?i)(?:.*\s)?(?:{TOTAL}):?"  # at the end only: "Total return swaps" is a desk
SUMMARY = rf"{TOTAL}|average|avg|mean|median|min|minimum|max|maximum|std|stdev|count|mittelwert"
# A comment is told from a spreadsheet's #REF! and from a label such as #12.
NOTE = r"#+\s|#$|#\pL+[\s:=]|#\d+-\d+-|(?:source|quelle|notes?)\s*:"
NOT_DATA, SURELY_NOT_DATA = (rf"(?i)^\s*(?:(?:{label})\s*:?\s*$|{NOTE})" for label in (SUMMARY, TOTAL))
# In a workbook any error cell is a missing value. In text only #N/A is, and the others are refused like any word.
NOT_AVAILABLE, ANY_ERROR = "^#N/A$", r"^#(?:N/A|[A-Z/0_]+[!?])$"

_MONTHS = (
    "jan ene gen sty янв|feb fev lut фев|mar mär mrz maer мар|apr avr abr kwi апр|may mai mag maj mei май мая|"
    "jun juin giu cze июн|jul juil lug lip июл|aug aou ago sie авг|sep set wrz сен|oct okt ott out paz окт|"
    "nov lis ноя|dec dez dic gru дек"
)
MONTHS = {start: number for number, names in enumerate(_MONTHS.split("|"), 1) for start in words(names)}
WEEKDAYS = _set("mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday")


def month_of(word: str) -> int | None:
    return MONTHS.get(word[:4]) or MONTHS.get(word[:3])


def kind_of(name: str) -> str | None:
    """What a column of this name holds, if the name leaves no doubt."""
    found = words(name)
    if (found and found[-1] in MOMENT) or re.search(r"\breturn (period|level)", " ".join(found)):
        return None
    if HAZARD & {*found} and not (CLOSE | PRICE) & {*found}:
        found = [word for word in found if word not in OTHER_PRICE]
    if PNL.search(" ".join(found)):
        kinds = {"pnl"}
    elif "change" in found and ("pct" in found or says_percent(name)):
        return "returns"
    elif re.search(r"(^|\.)adjusted$", name, re.I):  # R's name for the adjusted close.
        return "prices"
    else:
        kinds = {kind for kind, known in KINDS.items() if known & {*found}}
    if kinds == {"prices", "returns"}:  # "price return"
        kinds = {"returns"}
    doubt = DOUBT & {*found}
    if kinds == {"prices"}:  # An index has a close, but a logged price is no price.
        doubt = (doubt - {"index"}) | ({"log", "ln"} & {*found})
    elif kinds != {"returns"}:
        doubt -= {"gross"}
    return kinds.pop() if len(kinds) == 1 and not doubt else None


def says_label(name: str) -> bool:
    """Whether a column of this name tells series apart. A "code" by itself is a ticker; a "cause code" is not."""
    found = {*words(name)}
    return bool(found & LABEL) or found - {"ts", "sec"} == {"code"}


def says_percent(name: str) -> bool:
    """Not "pct": pandas' pct_change gives fractions."""
    return "%" in name or "percent" in words(name)


def says_log(name: str) -> bool:
    return any(word == "ln" or word.startswith("log") for word in words(name))
