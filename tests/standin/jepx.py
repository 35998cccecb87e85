"""JEPX's download form."""

import re
from datetime import date

from dayahead.markets import clock
from tests.standin.server import Response

AREAS = {
    "JP-HOKKAIDO": "北海道",
    "JP-TOHOKU": "東北",
    "JP-TOKYO": "東京",
    "JP-CHUBU": "中部",
    "JP-HOKURIKU": "北陸",
    "JP-KANSAI": "関西",
    "JP-CHUGOKU": "中国",
    "JP-SHIKOKU": "四国",
    "JP-KYUSHU": "九州",
}
HEADER = [
    *("受渡日", "時刻コード", "売り入札量(kWh)", "買い入札量(kWh)", "約定総量(kWh)"),
    "システムプライス(円/kWh)",
    *(f"エリアプライス{area}(円/kWh)" for area in AREAS.values()),
    *(f"{side}ブロック{kind}総量(kWh)" for side in ("売り", "買い") for kind in ("入札", "約定")),
]


def answer(request, market):
    form = request.form()
    year = re.fullmatch(r"spot_summary_(\d{4})\.csv", form.get("file", ""))
    if (request.path, form.get("dir")) != ("/_download.php", "spot_summary") or not year:
        return Response("Not Found", 404)
    first, last = date(int(year[1]), 4, 1), date(int(year[1]) + 1, 3, 31)
    text = spot_summary(market, first, last)
    return Response(text.encode("cp932") if text.count("\n") > 1 else b"")


def spot_summary(market, first, last):
    columns = [market.values(zone, "price", first, last) for zone in ("JP-SYSTEM", *AREAS)]
    days, slots = clock.clock_slots(columns[0][0], "Asia/Tokyo", 30)
    prices = zip(*(values.tolist() for _, _, values in columns), strict=True)
    lines = [
        f"{day:%Y/%m/%d},{slot + 1},900,800,700,{','.join(f'{p:.2f}' for p in row)},40,30,20,10"
        for day, slot, row in zip(days.tolist(), slots.tolist(), prices, strict=True)
    ]
    return "\r\n".join([",".join(HEADER), *lines, ""])
