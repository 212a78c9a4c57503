"""Tables for a paper."""

import numpy as np
import pandas as pd

from mixedav_book import latex


def test_a_table_has_readable_headings_and_keeps_its_text():
    frame = pd.DataFrame(
        {"av_only_below": [-0.25, np.nan], "gain (%)": [1234.5, 2.0], "k₁ ≤ β": ["a & b_c", r"\x{#}"], "proved": True},
        pd.Index(["[São]", "*~^"], name="zone"),
    )
    assert latex.table(frame, 2).splitlines()[1:] == [
        r"\begin{tabular}{lrrll}",
        r"\toprule",
        r"zone & AV only below & gain (\%) & k$_{1}$ $\leq$ $\beta$ & proved \\",
        r"\midrule",
        r"{[}São] & $-$0.25 & 1,234 & a \& b\_c & yes \\",
        r"{*}\textasciitilde{}\textasciicircum{} & -- & 2 & \textbackslash{}x\{\#\} & yes \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
