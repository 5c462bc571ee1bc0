"""A refusal or a warning names the real cause."""

import numpy as np
import pytest
import scipy.io

from scma_golden import InputError
from scma_sim import load_design


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ('presett = "awgn"', "did you mean 'preset'"),
        ('[word_lengths]\nmapping = "spread"', r"move it above \[word_lengths\]"),
        ('[word_lengths]\npreset = "awgn"', r"move it above \[word_lengths\]"),
        (r'codebook = "C:\Users\me\cb.mat"', "backslashes"),
        (r'codebook = "C:\temp\book.mat"', "backslashes"),
        (r'codebook = "C:\\temp\\b\u00f6k.mat" # C:\temp', "no such file"),
        (r"codebook = 'C:\temp\book.mat'", "no such file"),
        ('receiver = "mmse+spa:5,shedule=serial"', "did you mean 'schedule'"),
        ('code = "H.mat"', "no bit free"),
    ],
)
def test_a_slip_in_a_link_file(tmp_path, text, hint):
    scipy.io.savemat(tmp_path / "H.mat", {"H": np.eye(2)})
    (tmp_path / "link.toml").write_text(text)
    with pytest.raises(InputError, match=hint):
        load_design(tmp_path / "link.toml")


def test_dense_bep_on_a_long_block_gets_a_warning(caplog):
    load_design("gfdm", {"receiver": "bep:1+spa"})
    assert not caplog.messages
    load_design("gfdm", {"receiver": "bep:1+spa", "subcarriers": 256, "subsymbols": 15})
    assert "1.2 GB a job: use ring" in caplog.text
