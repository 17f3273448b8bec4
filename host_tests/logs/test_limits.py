"""Padding, rubbish and sheer size give the result or a refusal, after bounded work."""

import io
import os
import struct
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import autopilot_rig as rig
from compasscal_tools.errors import CommandError
from compasscal_tools.logs import formats, read_log, source, xlsx
from compasscal_tools.logs import log as limits
from compasscal_tools.logs.autopilots import frames, telemetry, ulog

DEVICE = rig.Vehicle()
MAG = DEVICE.raw[0]
FLIGHTS = {
    "bin": rig.as_bin(rig.dataflash_messages(DEVICE, rig.ardupilot_parameters())),
    "tlog": rig.as_tlog(DEVICE, rig.ardupilot_parameters()),
    "ulg": rig.as_ulog(DEVICE, rig.px4_parameters()),
}
PADDING = {
    "zeros": bytes(3_000_000),
    "erased": b"\xff" * 3_000_000,
    "random": np.random.default_rng(1).bytes(3_000_000),
}


def read(content):
    Path("log").write_bytes(content)
    return read_log("log")


def refusal(content):
    with pytest.raises(CommandError) as error:
        read(content)
    return str(error.value)


@pytest.mark.parametrize("padding", PADDING)
@pytest.mark.parametrize("form", FLIGHTS)
def test_padding_at_the_end_or_inside_is_crossed_in_few_steps(form, padding, monkeypatch):
    monkeypatch.setattr(frames, "_MOST_FALSE_STARTS", 3000)
    content, half = FLIGHTS[form], len(FLIGHTS[form]) // 2
    whole = {tuple(row) for row in read(content).magnetic}
    for padded in content + PADDING[padding], content[:half] + PADDING[padding] + content[half:]:
        assert len(whole ^ {tuple(row) for row in read(padded).magnetic}) <= 1


def test_pyulog_gets_no_padding(monkeypatch):
    sizes, load = [], ulog.ULog
    monkeypatch.setattr(
        ulog, "ULog", lambda f, topics: sizes.append(os.fstat(f.fileno()).st_size) or load(f, topics)
    )
    read(FLIGHTS["ulg"] + PADDING["zeros"])
    assert sizes[0] <= len(FLIGHTS["ulg"])


@pytest.mark.parametrize("stray", [b"\x09\0P\x07float a!", b"\x03\0Fa:b", b"\x04\0A\0\0\0a", b"\x01\0X!"])
def test_rubbish_that_passes_as_a_message_does_not_end_a_ulog(stray):
    content = FLIGHTS["ulg"]
    middle = content.index(bytes.fromhex("0800532F7313"), len(content) // 2)
    assert np.array_equal(read(content[:middle] + stray + content[middle:]).magnetic, read(content).magnetic)


def test_a_ulog_with_data_appended_after_a_crash():
    content = bytearray(FLIGHTS["ulg"])
    middle = content.index(bytes.fromhex("0800532F7313"), len(content) // 2)
    struct.pack_into("<QQ", content, 16 + 3 + 8, 1, middle)
    assert np.array_equal(read(content).magnetic, read(FLIGHTS["ulg"]).magnetic)


def test_rubbish_that_looks_like_messages(monkeypatch):
    monkeypatch.setattr(frames, "_MOST_FALSE_STARTS", 3000)
    assert "limit of 3,000 places" in refusal(FLIGHTS["bin"] + b"\xa3\x95" * 9000)


@pytest.mark.parametrize("form", FLIGHTS)
def test_too_many_readings_are_refused_before_they_are_decoded(form, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 99)
    monkeypatch.setattr(telemetry, "_SURELY_FEW_READINGS", 0)
    monkeypatch.setattr(telemetry, "_Vehicle", pytest.fail)
    monkeypatch.setattr(ulog, "ULog", pytest.fail)
    assert refusal(FLIGHTS[form]).startswith("log has more than the limit of 99 readings")


@pytest.mark.parametrize("line", ["\n", "\r", "\r\n", "\f", "1,2,3\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_too_many_lines_are_refused_before_any_is_parsed(line, encoding, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 1_000_000)
    monkeypatch.setattr(formats, "read_source", pytest.fail)
    assert "limit of 1,000,000 lines" in refusal(("1,2,3\n" * 20_000 + line * 980_001).encode(encoding))


def test_a_doubled_carriage_return_is_one_line_end(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", len(MAG))
    assert len(read("".join(f"{x},{y},{z}\r\r\n" for x, y, z in MAG).encode()).magnetic) == len(MAG)


def test_other_refusals_say_what_would_work():
    assert ".mat, ROS bags" in refusal(PADDING["random"][:5000])
    if os.name == "posix":
        with pytest.raises(CommandError, match=r"`compasscal listen /dev/null`.*`compasscal record"):
            read_log("/dev/null")


def workbook(rows, strings="", prefix=""):
    """With this XML for its rows and its shared text."""
    plain, changed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(plain)
    link = '<Relationship Id="s" Type="x/sharedStrings" Target="text.xml"/></Relationships>'
    sheet = f"<worksheet><sheetData>{rows}</sheetData></worksheet>"
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        parts["xl/worksheets/sheet1.xml"] = sheet.replace("<", f"<{prefix}").replace(
            f"<{prefix}/", f"</{prefix}"
        )
        parts["xl/_rels/workbook.xml.rels"] = parts["xl/_rels/workbook.xml.rels"].replace(
            "</Relationships>", link
        )
        for name, text in (parts | {"xl/text.xml": f"<sst>{strings}</sst>"}).items():
            new.writestr(name, text)
    return changed.getvalue()


def rows(ending=""):
    return "".join(f"<row>{''.join(f'<c><v>{v}</v></c>' for v in row)}{ending}</row>" for row in MAG)


@pytest.mark.parametrize("ending", ['<c r="XFD1" s="0"/>', '<c r="XFD1"><v>1</v></c>', "<c/>" * 200], ids=len)
def test_cells_far_to_the_right_make_no_columns(ending):
    content = workbook(rows(ending))
    assert np.array_equal(read(content).magnetic, MAG)
    book = xlsx.Workbook(zipfile.ZipFile("log"), "log")
    assert max(line.count("\t") for line in book.lines("Sheet")) < 64


def test_shared_text_with_styles_and_prefixed_tags():
    strings = "".join(f"<si><r><t>m</t></r><r><t>{a} uT</t></r><rPh><t>em</t></rPh></si>" for a in "zyx")
    header = "".join(f'<c t="s"><v>{i}</v></c>' for i in (2, 1, 0))
    log = read(workbook(f"<row>{header}</row>{rows('<c><f>1+1</f></c>')}", strings, "x:"))
    assert np.array_equal(log.magnetic, MAG)
    assert "(mx uT, my uT, mz uT)" in log.summary


def test_one_huge_text_is_cut():
    content = workbook('<row><c t="s"><v>0</v></c></row>' + rows(), f"<si><t>{'a' * 3_000_000}</t></si>")
    assert np.array_equal(read(content).magnetic, MAG)
    assert len(next(xlsx.Workbook(zipfile.ZipFile("log"), "log").lines("Sheet"))) < 200_000


@pytest.mark.parametrize(
    ("sheet", "strings", "words"),
    [
        (f"<row>{'<c/>' * 99_000}</row>", "", "limit of 9,000 empty cells"),
        (f"<row>{'<c></c>' * 99}</row>" * 400, "", "limit of 9,000 empty cells"),
        ("<row/>" * 2000, "", "limit of 1,000 rows"),
        ("", "<si><t>a</t></si>" * 2000, "limit of 1,000 different texts"),
        (f"<row r='{'1' * 2_000_000}'/>", "", "no workbook that can be read"),
    ],
    ids=range(5),
)
def test_a_workbook_past_a_limit(sheet, strings, words, monkeypatch):
    monkeypatch.setattr(xlsx, "_MOST_IDLE", 9000)
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    assert words in refusal(workbook(rows() + sheet, strings))


def test_a_shared_text_that_is_repeated_past_the_limit(monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 500_000)
    assert "is larger" in refusal(workbook(rows('<c t="s"><v>0</v></c>'), f"<si><t>{'a' * 9000}</t></si>"))
