"""OMIE's file downloads."""

import re
from datetime import date, datetime
from io import BytesIO
from zipfile import ZipFile

from dayahead.markets import clock
from tests.standin.server import Response

NOT_FOUND = Response("<!DOCTYPE html><html><body>No encontrada</body></html>", 404)
LAST_ZIPPED_YEAR = 2022
REPUBLISHED = {date(2025, 10, 30): 3}  # the only version that there is of such a day


def answer(request, market):
    name = re.fullmatch(r"marginalpdbc_(\d{4})(\d{4})?\.(\d|zip)", request.query["filename"])
    if (request.path, request.query["parents"]) != ("/es/file-download", "marginalpdbc"):
        return NOT_FOUND
    year = int(name[1])
    if name[3] == "zip":
        return Response(year_file(market, year)) if year <= LAST_ZIPPED_YEAR else NOT_FOUND
    day = datetime.strptime(name[1] + name[2], "%Y%m%d").date()
    is_there = year > LAST_ZIPPED_YEAR and int(name[3]) == REPUBLISHED.get(day, 1)
    return Response(text) if is_there and (text := day_file(market, day)) else NOT_FOUND


def day_file(market, day):
    columns = (market.values(zone, "price", day, day)[2].tolist() for zone in ("PT", "ES"))
    rows = [
        f"{day:%Y;%m;%d};{period};{portugal:g};{spain:g};"
        for period, (portugal, spain) in enumerate(zip(*columns, strict=True), start=1)
    ]
    return "\r\n".join(["MARGINALPDBC;", *rows, "*", ""]) if rows else ""


def year_file(market, year):
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for day in clock.day_range(date(year, 1, 1), date(year, 12, 31)).tolist():
            if text := day_file(market, day):
                archive.writestr(f"marginalpdbc_{day:%Y%m%d}.1", text)
    return packed.getvalue()
