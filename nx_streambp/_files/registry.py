"""The public data sets: their files, checksums and addresses."""

from __future__ import annotations

from typing import NamedTuple

from nx_streambp._system.fetch import RemoteFile, Source

_GITHUB = "https://raw.githubusercontent.com"
_CITATIONS = f"{_GITHUB}/navpreetnp7/Bayesian-Embedding/50c805de7b1ce02f1270113a4a4b6ced0a2aff82/data"
_SCHOOL = f"{_GITHUB}/gesiscss/face2face/23ca5dfcf28f349fa45ff7faef6fa09c9cb0d259/face2face/data/PS09"
_DBLP = f"{_GITHUB}/MGitHubL/MNCI/3fe66feb6dd9b0440224b26860c8526ed00bea18/data/dblp"
_WORDS = f"{_GITHUB}/shchur/gnn-benchmark/1e72912a0810cdf27ae54fd589a3b43358a2b161/data/npz"


class DataSet(NamedTuple):
    title: str
    alpha: float
    files: tuple[RemoteFile, ...]


def _one(folder: str, name: str, sha256: str) -> RemoteFile:
    return RemoteFile(name, sha256, (Source(f"{folder}/{name}"),))


def _citation_files(stem: str, edges_sha256: str, labels_sha256: str) -> tuple[RemoteFile, ...]:
    checksums = {f"{stem}.edges": edges_sha256, f"{stem}.node_labels": labels_sha256}
    return tuple(_one(f"{_CITATIONS}/{stem}", name, sha256) for name, sha256 in checksums.items())


_POLBLOGS = RemoteFile(
    "polblogs.gml",
    "bd83e3dd2397a57d2252cc212524c21fee6708663136898d4ace523224bdc632",
    (
        Source(
            f"{_GITHUB}/qinyuenlp/CommunityDetection/8bc22634570438922e3660f147bf9069ff6ffb6d/data/polblogs.gml"
        ),
        Source(
            f"{_GITHUB}/dam-grassman/community-project/43159f081cf6ba2d89713c0fecb077890b76555f/polblogs.zip",
            member="polblogs/polblogs.gml",
            archive_sha256="7e2a928220035b4e613e19e902ff292caa5e2468e94423b352c64ec3372cdebd",
        ),
    ),
)
REGISTRY = {
    "cora": DataSet(
        "Cora",
        0.6,
        _citation_files(
            "cora",
            "8d38fc8730fd33ba428699b73de5fe52fc93e5228f1ee0ed05194b46501e086d",
            "2b2436e8841a1f5c0e67908a3c3e510d4882f92371260b32b0746f489c88e34d",
        ),
    ),
    "citeseer": DataSet(
        "Citeseer",
        0.6,
        _citation_files(
            "citeseer",
            "c927a26cb61e26ffa44ffdc64b91c6d54190a57e724e8a821d9e75862c87d7ab",
            "764bb020224c80d6b19b02dbb41c4318f68d13b5036812705f82ef163303badc",
        ),
    ),
    "polblogs": DataSet("Polblogs", 0.3, (_POLBLOGS,)),
    "pubmed": DataSet(
        "PubMed",
        0.5,
        _citation_files(
            "PubMed",
            "7238f3520030bcbd91e04a41a9655cc4aa4a27e207c3b79f5d7c0f848ffba018",
            "7ef7c192ca2922b5c925f32c67ad800a11b3a62d8ffc4b246ebb5db6db15386d",
        ),
    ),
    "cora_full": DataSet(
        "Cora, full",
        0.5,
        (
            RemoteFile(
                "cora_full.edges", "417262360057b8c0ca889372ea4779927e903a8d4b6c84580a3590a2cd2af0fb", ()
            ),
            RemoteFile(
                "cora_full.clusters", "4c7ad0e392e26c2b369d873e3db29df252cd6b61550b37ede25d6a8e587a7d9f", ()
            ),
        ),
    ),
    "cora_words": DataSet(
        "Cora, with words",
        0.6,
        (_one(_WORDS, "cora.npz", "068e22d90c3849b4057dfb05851741428992af058efcd4e7ebb4186f3d581de2"),),
    ),
    "dblp": DataSet(
        "DBLP",
        0.5,
        (_one(_DBLP, "dblp.zip", "eb0ede260a70fdfd00bd7da6cc2308fbe0af53fcb07152b8dfc1725ca55ed9e4"),),
    ),
    "school": DataSet(
        "school",
        0.5,
        (
            _one(_SCHOOL, "tij_PS09.dat", "3ec6634a0a5ee5ec74b484f2ec31de24ac7da3cc6c5a9a64fed54064a4d1f8d8"),
            _one(
                _SCHOOL,
                "metadata_PS09.dat",
                "bae1a041321943ce39e0671289799df12f311963a299d32901c4accafaabe9cf",
            ),
        ),
    ),
}
