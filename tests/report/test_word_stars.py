"""LibreOffice shows a bare star in a Word equation as an operator with missing operands."""

import io
import re
import zipfile

import epidsym


def test_every_star_is_text():
    content = epidsym.derive("sis").render("docx")
    xml = zipfile.ZipFile(io.BytesIO(content)).read("word/document.xml").decode()
    stars = [run for run in re.findall(r"<m:r>.*?</m:r>", xml) if re.search(r"<m:t[^>]*>[*∗]", run)]
    assert stars
    assert all("<m:nor" in run for run in stars)
