"""Invented files in each format. Every one of `SAME` holds the two-port `S` at 1 and 2 GHz."""

import numpy as np

S = np.array([[[0.1, 0.2j], [-0.5, -0.4j]], [[0.1j, 0.2], [0.5j, -0.4]]])
ROWS = "1 0.1 0 -0.5 0 0 0.2 0 -0.4\n2 0 0.1 0 0.5 0.2 0 -0.4 0\n"
POLAR = "1 0.1 0 0.5 180 0.2 90 0.4 -90\n2 0.1 90 0.5 90 0.2 0 0.4 180\n"
TRACES = {
    "1,1": "0.1,0\n0,0.1",
    "1,2": "0,0.2\n0.2,0",
    "2,1": "-0.5,0\n0,0.5",
    "2,2": "0,-0.4\n-0.4,0",
}
NAMES = ("S11", "S21", "S12", "S22")


def in_hertz(rows, separator):
    return "".join(f"{row[0]}e9{row[1:]}\n" for row in rows.splitlines()).replace(" ", separator)


def header(first, *patterns, separator=",", names=NAMES):
    return separator.join([first, *(p.format(name) for name in names for p in patterns)]) + "\n"


SAME = {
    "bare.s2p": "#\n" + POLAR,
    "remarks.s2p": "# made by a tool\n#\n# GHz S RI R50\n" + ROWS,
    "commas.s2p": "# GHz S RI R 50,,,\n" + ROWS.replace(" ", ","),
    "touchstone.txt": "# GHz S RI R 50\n" + ROWS,
    "noise.s2p": "# RI\n" + ROWS + "1 0.5 0.3 40 0.2\n2 0.6 0.3 50 0.2\n",
    "wrapped.ts": "[Version] 2.1\n# RI\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    "[Begin Information]\n[Maker] 3\n4\n[End Information]\n[Number of Frequencies] 2\n"
    "[Reference]\n50\n50\n[Network Data]\n1\n0.1 0 0\n0.2 -0.5 0 0 -0.4\n"
    "2 0 0.1 0.2 0 0 0.5 -0.4 0\n[End]\n",
    "hfss.s2p": "# GHZ S RI\n"
    + ROWS.replace("\n", "\n! Gamma ! 0 1\n! 0 1\n! Port Impedance50 0 0 0\n! 0 0 50 0\n"),
    "segments.cti": "CITIFILE A.01.00\nNAME DATA\nVAR FREQ MAG 2\n"
    + "".join(f"DATA S[{name}] RI\n" for name in TRACES)
    + "SEG_LIST_BEGIN\nSEG 1000000000 2000000000 2\nSEG_LIST_END\n"
    + "".join(f"BEGIN\n{rows}\nEND\n" for rows in TRACES.values()),
    "awr.mdf": "VAR x = 1\nBEGIN ACDATA\n# AC( GHz S MA R 50 FC 1 0 )\n% F n11x n11y n21x n21y\n"
    f"% n12x n12y n22x n22y\n{POLAR}END\nBEGIN NDATA\n# GHz S MA R 50\n%F nfmin n11x n11y rn\n"
    "1 0.5 0.3 40 0.2\n2 0.6 0.3 50 0.2\nEND\n",
    "ads.mdf": "BEGIN SP\n% freq(real) S[1,1](complex) S[2,1](complex) S[1,2](complex) "
    f"S[2,2](complex)\n{in_hertz(ROWS, ' ')}END\n",
    "a_block_a_trace.csv": "!CSV A.01.01\n"
    + "".join(
        f"\nBEGIN CH1_DATA\nFreq(Hz),S{name[::2]}(REAL),S{name[::2]}(IMAG)\n"
        + "1e9,{}\n2e9,{}\nEND\n".format(*rows.split())
        for name, rows in TRACES.items()
    ),
    "linear.csv": header("Freq(Hz)", "{} Lin Mag(U)", "{} Phase(°)") + in_hertz(POLAR, ","),
    "zva.dat": "% ZVA\n%\n"
    + header("freq[Hz]", "reTrc1_{}", "imTrc1_{}", separator=";")
    + in_hertz(ROWS, ";"),
    "metas.txt": header(
        "%Frequency (Hz)",
        "{} Mag ",
        "{} Phase (°)",
        separator="\t",
        names=["S1,1", "S2,1", "S1,2", "S2,2"],
    )
    + in_hertz(POLAR, "\t"),
    "typed.txt": "Adapter 3\n" + header("f / GHz", "|{}|", "arg({})", separator="  ") + POLAR,
    "two_rows.csv": "f;S11;;S21;;S12;;S22\nGHz" + ";lin;deg" * 4 + "\n" + POLAR.replace(" ", ";"),
    "complex.csv": ",f_GHz,s11,s21,s12,s22\n0,1,(0.1+0j),-0.5,0.2j,-0.4j\n1,2,.1j,.5j,0.2,-0.4\n",
}
