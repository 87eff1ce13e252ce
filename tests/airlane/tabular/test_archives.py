import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import numpy as np
import pyarrow as pa
import pytest

from airlane.errors import InputError
from airlane.tabular.unpack import members
from airlane.tracks.survey import survey_files
from tests.support.tracks import leg

FILES = {f"t/{n}.csv": leg(f"aaaaa{n}", count=12).write_csv().encode() for n in range(4)}
WHOLE = b"".join(FILES.values())


def tar(mode="w", pack=gzip.compress):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode) as archive:
        for name, content in FILES.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(packed := pack(content))
            archive.addfile(entry, io.BytesIO(packed))
    return buffer.getvalue()


def zipped(method):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in FILES.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


ARCHIVES = {
    "tar": tar()[:5120],
    **{f"tar.{kind}": tar(f"w:{kind}", bytes) for kind in ("gz", "bz2", "xz")},
    "tar.zst": zstd(tar()),
    "zip": zipped(zipfile.ZIP_DEFLATED),
    "stored zip": zipped(zipfile.ZIP_STORED),
    **{
        f"{codec.__name__} in two streams": codec.compress(WHOLE[:999])
        + codec.compress(WHOLE[999:])
        for codec in (gzip, bz2, lzma)
    },
}


def spoiled(whole, rng):
    """Cut, with a byte changed, or with a stretch of zeros, at 100 places each."""
    for place in np.linspace(1, len(whole) - 1, 100).astype(int):
        yield whole[:place]
        yield whole[:place] + bytes([whole[place] ^ rng.integers(1, 256)]) + whole[place + 1 :]
        yield (whole[:place] + bytes(40) + whole[place + 40 :])[: len(whole)]


@pytest.mark.parametrize("kind", ARCHIVES)
def test_a_spoiled_archive_gives_every_row_or_an_error(tmp_path, kind):
    path, refused = tmp_path / "day", 0
    first_stream = {len(codec.compress(WHOLE[:999])) for codec in (gzip, bz2, lzma)}
    for data in [ARCHIVES[kind], *spoiled(ARCHIVES[kind], np.random.default_rng(0))]:
        path.write_bytes(data)
        try:
            read = b"".join(member.stream.read() for member in members(path, 2**20))
            # A cut between two streams leaves a whole file.
            if read != WHOLE and not ("two" in kind and len(data) in first_stream):
                assert survey_files([path]).rows_kept == 48
        except InputError as error:
            assert "day" in str(error) and data != ARCHIVES[kind]
            refused += 1
    assert refused > 130


def test_a_blank_header_is_not_the_end_of_a_tar(tmp_path):
    whole = tar()
    (tmp_path / "day").write_bytes(whole[:1024] + bytes(1024) + whole[2048:])
    with pytest.raises(InputError, match="goes on after its end mark"):
        survey_files([tmp_path / "day"])


def test_an_archive_cut_to_nothing_is_no_empty_hour(tmp_path):
    (tmp_path / "10.csv").write_bytes(FILES["t/0.csv"])
    (tmp_path / "SHA256SUMS").write_text("00ff  10.csv")
    assert survey_files([tmp_path]).rows_kept == 12
    (tmp_path / "11.csv.gz").touch()
    with pytest.raises(InputError, match=r"11\.csv\.gz: is empty, so it was cut short"):
        survey_files([tmp_path])


def test_a_link_in_a_tar_must_point_to_something_in_it(tmp_path):
    def linked(target):
        (path := tmp_path / "day.tar").write_bytes(tar())
        with tarfile.open(path, "a") as archive:
            link = tarfile.TarInfo("./t/latest")
            link.type, link.linkname = tarfile.SYMTYPE, target
            archive.addfile(link)
        return survey_files([path])

    assert linked("3.csv").rows_read == linked("../t").rows_read == 48
    with pytest.raises(InputError, match="latest: is only a link to /data/more"):
        linked("/data/more")
