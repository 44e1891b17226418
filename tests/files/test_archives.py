"""A changed byte of an archive is noticed, or changes nothing that is read."""

import numpy as np

from pushtasep import ModelError
from pushtasep.files.archives import read_archive, write_archive


def test_no_flipped_bit_changes_what_is_read(tmp_path):
    path, arrays = tmp_path / "a.npz", {"long": np.arange(1500.0), "last": np.array(7)}
    write_archive(path, {"result": "task"}, arrays)
    whole, (header, _) = path.read_bytes(), read_archive(path)
    shape = whole.index(b"(1500,)")
    directory = whole.index(b"PK\x01\x02")
    refused = 0
    for place in (*range(shape, shape + 8), *range(directory, len(whole))):
        for bit in (1, 64):
            path.write_bytes(whole[:place] + bytes([whole[place] ^ bit]) + whole[place + 1 :])
            try:
                found_header, found = read_archive(path)
            except ModelError:
                refused += 1
                continue
            assert found_header == header
            np.testing.assert_equal(found, arrays)
    assert refused > 100
