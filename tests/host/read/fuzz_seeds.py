"""Writes the fuzzer's first inputs into a folder: two bytes of options, then a small file of each kind."""

import gzip
import io
import sys
import zipfile
from pathlib import Path

TEXTS = [
    "time,actual,committed,price_buy\n2024-01-01T00:00:00Z,1.5,2,30\n2024-01-01T01:00:00Z,,3e2,-4\n",
    "sep=;\nPrices in ct/kWh\n;Hours;DK1\n;;€/MWh\n"
    "27.10.2024;01 - 02;1.234,5\n;02A - 03;(2)\n;02 - 03;n/a\nSum;;3\n",
    'MTU,"a ""b"" [kW]"\n"31.03.2024 01:00 - 31.03.2024 02:00 (CET/CEST)","1,234.5"\n'
    "31.03.2024 03:00 CEST,2 kW\n",
    "date\tperiod\tMWh\n" + "".join(f"2024-10-27\t{n}\t{n}\n" for n in (1, 2, 25, 3, 24, 48)),
    "date,hour,interval,v,DSTFlag\n10/27/24,3,1,1,N\n10/27/24,3,4,2,Y\n10/28/24,24,2,3,N\n",
    "year month day hour minute power\n2024 2 29 0 0 1\n2024 2 29 0 10 -9999\n",
    "t|site|wind\n45292.5|a|1\n45292.5|b|2\n45292.5417|a|3\n1704200400|a|4\n202401030000|a|5\n",
    "Hour Ending,Load\n27 October 2024 2:00 AM,1\n27-Oct-24 02:00 DST,2\nSun Oct 27 2024 24:00,3\n",
    "date,price\n2024-01-01,1\n2024-02-01,2\n2024-03-01,3\n2024-04-01,4\n",
    "2024-01-01 00:00:01.5-05:00,1\n2024-01-01 00:10+01:00[Europe/Paris],2\n2024年1月1日 00:20 UTC+1,３\n",
    "# time in Europe/Oslo, pv in kW h\ntime,pv,wind,unit\n"
    + "".join(f"2024-01-01 0{h}:00,{total},{h},Wh\n" for h, total in enumerate((5, 6, 0, 8, 9999, 9, 1, ""))),
    "time,pv (c€/kWh)\n12/31 23:00,1\n01/01 00:07:30,2\nJan 2 00:00,offline\n",
    f"date,{','.join(f'H{h}' for h in range(1, 26))}\n2024-10-27{',1' * 25}\n",
    f"200,N,E1,1,E1,N1,M,kWh,60,\n300,20240101{',1' * 24},V\n400,1,2,N\n900\n",
]
LINK = '<Relationship Id="{0}" Type="/{0}" Target="{0}.xml"/>'
LINKS = "".join(map(LINK.format, ["worksheet", "styles", "sharedStrings"]))
WORKBOOK = {
    "xl/_rels/workbook.xml.rels": f"<R>{LINKS}</R>",
    "xl/workbook.xml": '<w><workbookPr date1904="0"/><sheets><sheet name="a" r:id="worksheet"/></sheets></w>',
    "xl/styles.xml": '<s><numFmts><numFmt numFmtId="164" formatCode="[$-409]d/m\\ h"/></numFmts>'
    '<cellXfs><xf/><xf numFmtId="164"/></cellXfs></s>',
    "xl/sharedStrings.xml": "<sst><si><t>time</t></si><si><r><t>MW</t></r></si></sst>",
    "xl/worksheet.xml": '<w><sheetData><row r="2"><c t="s"><v>0</v></c><c r="C2" t="s"><v>1</v></c></row>'
    '<row><c s="1"><v>45292.5</v></c><c t="b"><v>1</v></c><c><f>1</f><v>2.5</v></c></row></sheetData></w>',
}


def workbook() -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for part, xml in WORKBOOK.items():
            archive.writestr(part, xml)
    return out.getvalue()


def archive_of_days() -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for day in (1, 2):
            archive.writestr(f"{day}.csv", f"time,wind\n2024-01-0{day} 00:00,1\n2024-01-0{day} 12:00,2")
    return out.getvalue()


def main() -> None:
    files = [text.encode() for text in TEXTS]
    files += [TEXTS[1].encode("utf-16"), TEXTS[1].encode("cp1252"), workbook(), archive_of_days()]
    files.append(gzip.compress(files[0]))
    for number, content in enumerate(files):
        for options in (0, 1, 21, 256, 512, 1024):
            Path(sys.argv[1], f"seed-{number}-{options}").write_bytes(options.to_bytes(2, "little") + content)


if __name__ == "__main__":
    main()
