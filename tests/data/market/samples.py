"""Files in the publishers' layouts, constructed here.

The curve of 2024-12-02 is the Deutsche Bundesbank's. Every other number is made up.
"""

from datetime import date

CODES = ("B0", "B1", "B2", "B3", "T1", "T2")
NAMES = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
DAY = date(2024, 12, 2)
PUBLISHED = (0.91083, 2.22306, 0.01888, 4.47524, 0.58558, 12.87514)
OTHER = (1.10001, -2.20002, 3.30003, -4.40004, 5.50005, 6.60006)
DAYS = {"2024-11-29": OTHER, "2024-11-30": None, "2024-12-01": None, "2024-12-02": PUBLISHED}
MONTHS_2024 = [f"2024-{month:02}" for month in range(1, 13)]


def key(code, frequency="D"):
    return f"BBSIS.{frequency}.I.ZST.{code}.EUR.S1311.B.A604._Z.R.A.A._Z._Z.A"


def frequency_of(curves):
    return "M" if len(next(iter(curves))) == 7 else "D"


def cells(curves, columns=range(6)):
    for column in columns:
        for period, curve in curves.items():
            value = f"{curve[column]:.5f}" if curve else None
            yield key(CODES[column], frequency_of(curves)), period, value


def bundesbank_csv(curves=DAYS, german=False, columns=range(6), keys=None):
    keys = keys or [key(CODES[column], frequency_of(curves)) for column in columns]
    blank = "Kein Wert vorhanden" if german else "No value available"
    rows = [
        ['""', *(name for one in keys for name in (one, f"{one}_FLAGS"))],
        ['""', *["Svensson / Parameter", ""] * len(keys)],
        ["Dezimalstellen" if german else "Decimals", *["5", ""] * len(keys)],
        ["Stand vom" if german else "last update", *["2025-01-02 11:00:00", ""] * len(keys)],
    ]
    for period, curve in curves.items():
        row = [period]
        for column in columns:
            number = f"{curve[column]:.5f}".replace(".", "," if german else ".") if curve else "."
            row += [number, "" if curve else blank]
        rows.append(row)
    return "\ufeff" + "".join((";" if german else ",").join(row) + "\n" for row in rows)


def old_keys_csv(curves=DAYS):
    keys = [f"BBK01.WZ980{number}" for number in range(1, 7)]
    return bundesbank_csv(curves, german=True, columns=(0, 1, 2, 4, 3, 5), keys=keys)


def sdmx_csv(curves=DAYS):
    rows = [
        f"BBK:BBSIS(1.0);{period};{value or '.'};{name};{'' if value else 'K'}\r\n"
        for name, period, value in cells(curves)
    ]
    return "\ufeffDATAFLOW;TIME_PERIOD;OBS_VALUE;BBK_ID;OBS_STATUS\r\n" + "".join(rows)


def sdmx_ml(curves=DAYS, generic=True):
    body = ""
    for column, code in enumerate(CODES):
        name = key(code, frequency_of(curves))
        if generic:
            body += f'<g:Series><g:Attributes><g:Value id="BBK_ID" value="{name}"/></g:Attributes>'
        else:
            body += f'<Series BBK_ID="{name}">'
        for _, period, value in cells(curves, [column]):
            if generic:
                observed = f'<g:ObsValue value="{value}"/>' if value else ""
                body += f'<g:Obs><g:ObsDimension value="{period}"/>{observed}</g:Obs>\n'
            else:
                observed = f' OBS_VALUE="{value}"' if value else ""
                body += f'<Obs TIME_PERIOD="{period}"{observed}/>\n'
        body += "</g:Series>" if generic else "</Series>"
    schemas = "http://www.sdmx.org/resources/sdmxml/schemas/v2_1"
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<m:Data xmlns:m="{schemas}/message" '
        f'xmlns:g="{schemas}/data/generic"><m:DataSet>{body}</m:DataSet></m:Data>\n'
    )


def plain_csv(curves=DAYS):
    rows = [[day, *(f"{one:.5f}" for one in curve)] for day, curve in curves.items() if curve]
    return "".join(",".join(row) + "\n" for row in [["date", *CODES], *rows])


LAYOUTS = {
    "english.csv": bundesbank_csv,
    "german.csv": lambda curves=DAYS: bundesbank_csv(curves, german=True),
    "old_keys.csv": old_keys_csv,
    "sdmx.csv": sdmx_csv,
    "generic.xml": sdmx_ml,
    "specific.xml": lambda curves=DAYS: sdmx_ml(curves, generic=False),
    "plain.csv": plain_csv,
}


def ecb_csv(months=MONTHS_2024, austria="2.9", germany="2.4"):
    rows = [
        f"IRS.M.{country}.L.L40.CI.0000.EUR.N.Z,M,{country},{month},{value},A\n"
        for country, value in (("AT", austria), ("DE", germany))
        for month in months
    ]
    return "KEY,FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,OBS_STATUS\n" + "".join(rows)


def eurostat_tsv(months=MONTHS_2024, austria="2.90000 ", germany="2.40000 "):
    rows = [["freq,int_rt,geo\\TIME_PERIOD", *(f"{month} " for month in ["2023-12", *months])]]
    for country, value in (("AT", austria), ("BE", "3.00000 "), ("DE", germany)):
        rows.append([f"M,MCBY,{country}", ": m", *[value] * len(months)])
    return "".join("\t".join(row) + "\r\n" for row in rows)


def put(folder, name, text):
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return folder / name
