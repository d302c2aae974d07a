import codecs

import pytest

from lev.formats.files import decode
from lev.model.errors import InputError


def among_ascii(name):
    return "ID,Name,Duration\n" + "1,Dig the trench,3\n" * 30 + f"2,{name},4\n"


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Déblai et café"),
        ("cp1252", "Maurerarbeiten Größe Übergabe"),
        ("cp1252", "Fundação elétrica, 12 m² à 5°"),
        ("cp1252", "£ ¥ €"),
        ("cp1250", "Wykopy pod ławy, zbrojenie słupów, ściany żelbetowe"),
        ("cp1250", "Výkop základů, střecha, čištění"),
        ("cp1251", "Кран"),
        ("cp1251", "Земляные работы"),
        ("cp1253", "Εκσκαφή θεμελίων"),
        ("cp1254", "Kazı işleri, çatı döşeme"),
        ("cp1255", "עבודות חפירה"),
        ("cp1256", "أعمال الحفر"),
        ("gbk", "钢筋绑扎 混凝土浇筑"),
        ("big5", "基礎開挖 鋼筋綁紮"),
        ("cp932", "コンクリート打設"),
        ("cp949", "기초 공사"),
    ],
)
def test_a_code_page_is_told_from_one_name_and_named_in_a_warning(encoding, name):
    decoded = decode(among_ascii(name).encode(encoding))
    assert decoded.text == among_ascii(name)
    assert "--encoding" in decoded.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_needs_no_warning_and_encodes_back_to_the_same_bytes(encoding):
    data = among_ascii("Déblai 基礎").encode(encoding)
    text, found, mark, warnings = decode(data)
    assert (text, warnings) == (among_ascii("Déblai 基礎"), ())
    assert mark + text.encode(found) == data


def test_a_stray_byte_in_utf8_is_refused_at_its_line():
    with pytest.raises(InputError, match=r"line 2: the byte 0xE9 is not UTF-8.*--encoding"):
        decode("Größe\n".encode() + b"caf\xe9 noir")


def test_byte_order_marks_within_a_code_page_do_not_make_it_utf8():
    assert decode(b"\xa3\t" + (codecs.BOM_UTF8 + b"note\n") * 20).encoding == "cp1252"


def test_the_named_encoding_wins_and_must_exist():
    assert decode("Кран".encode("koi8-r"), "koi8-r").text == "Кран"
    with pytest.raises(InputError, match="unknown encoding"):
        decode(b"a", "klingon")
