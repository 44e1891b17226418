import re
import shutil
import subprocess

import pytest


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("command", ["stationary -m 2,3,1 -l 2", "current -m 2,1,1"])
def test_a_table_of_long_fractions_fits_across_a_page(cli, tmp_path, command):
    table = cli(f"{command} -x symbolic --format latex").out
    assert r"\begin{array}" in table
    preamble = r"\documentclass{article}\usepackage[margin=2cm]{geometry}\begin{document}\noindent"
    (tmp_path / "table.tex").write_text(f"{preamble}\n{table}\\end{{document}}")
    pdflatex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "table.tex"]
    log = subprocess.run(pdflatex, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert re.findall(r"Overfull \\hbox.*", log) == []
