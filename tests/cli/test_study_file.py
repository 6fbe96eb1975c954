import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resupply import InputError
from resupply.cli.kinds import KINDS, study_class
from resupply.cli.study_file import read_study

STUDY = 'kind = "dsm"\nnetwork = "nets/süd.json"\nshifting = [0, 0.1]\n'


def read(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return read_study(folder / "study.toml")


def problems(folder, text):
    with pytest.raises(InputError) as raised:
        read(folder, text)
    assert all(problem.startswith(f"{folder / 'study.toml'}: ") for problem in raised.value.problems)
    return [problem.partition(".toml: ")[2] for problem in raised.value.problems]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_study_reads_as_windows_saves_it_with_paths_relative_to_it(tmp_path, encoding, line_end):
    study = read(tmp_path, STUDY.replace("\n", line_end), encoding)
    assert (study.network, study.shifting) == (tmp_path / "nets/süd.json", [0, 0.1])


@pytest.mark.parametrize("network", ["rbts-bus2", "pandapower:case33bw", "simbench:1-MV-rural--0-sw"])
def test_a_named_network_is_no_path(tmp_path, network):
    assert read(tmp_path, f'kind = "assess"\nnetwork = "{network}"').network == network


def test_a_bare_name_means_the_same_from_any_working_folder(tmp_path, monkeypatch):
    study = 'kind = "assess"\nnetwork = "rbts-bus2"'
    for folder in ("studies/rbts-bus2", "rbts-bus2"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "rbts-bus2/bus.csv").write_text("index,vn_kv\n0,20")
    monkeypatch.chdir(tmp_path)
    assert len(read(tmp_path / "studies", study).load().bus) == 57

    (tmp_path / "studies/rbts-bus2/bus.csv").write_text("index,vn_kv\n0,20")
    assert read(tmp_path / "studies", study).network == tmp_path / "studies/rbts-bus2"


def test_one_value_stands_for_a_list_of_one(tmp_path):
    study = read(tmp_path, STUDY + 'data = "line.csv"\nratings = 1.2\nsectors = "commercial"')
    assert (study.data, study.ratings, study.sectors) == ([tmp_path / "line.csv"], [1.2], ["commercial"])


def test_every_mistake_is_listed_at_once(tmp_path):
    found = problems(tmp_path, 'kind = "simulate"\nyeras = 5\nrepair = "fxed"\nseed = true\npower-flow = false')
    assert sorted(found) == [
        "network is missing; add it.",
        "repair is \"fxed\"; it should be 'exponential', 'fixed' or 'lognormal'.",
        "seed is true; it should be a number.",
        'unknown key "power-flow"; did you mean "power_flow"?',
        'unknown key "yeras"; did you mean "years"?',
    ]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "kind is missing; choose from assess, "),
        ('kind = "asses"', 'kind "asses" is unknown; did you mean "assess"?'),
        ('kind = "assess"\nnetwork = "C:\\Users\\net.json"', "Write a path with /"),
        ('kind = "assess"\nnetwork = "D:\\new\\feeder.json"', "write a path with /"),
        ('kind = "DSM"', 'did you mean "dsm"?'),
        ("kind = \u201cdsm\u201d", "plain quotes"),
        ('kind =\xa0"dsm"', "no-break space"),
        ("kind = dsm", 'key = "text"'),
        (STUDY + "power_flow = False", "in lower case"),
        (STUDY + "ratings = 1,2", "Write a decimal point"),
        ('kind = "assess"\nnetwork = ""', "network: it is blank"),
        (STUDY + "ratings = [1, true]", "ratings is [1, true]; it should be numbers."),
        (STUDY + 'ratings = [1, "x"]', 'ratings[1] is "x"; give a plain number'),
        (STUDY + "tolerance = nan", "tolerance is nan"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, problem):
    (found,) = problems(tmp_path, text)
    assert problem in found


def test_a_code_page_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="save the study file as UTF-8"):
        read(tmp_path, STUDY, "cp1252")


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(start=st.integers(0, len(STUDY)), length=st.integers(0, 6), damage=st.binary(max_size=4))
def test_a_damaged_file_gives_a_study_or_an_input_error(tmp_path_factory, start, length, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_bytes(STUDY.encode()[:start] + damage + STUDY.encode()[start + length :])
    try:
        assert type(read_study(path)) is study_class("dsm")
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_suggests_its_nearest_key(tmp_path, kind):
    assert 'unknown key "tolerence"; did you mean "tolerance"?' in problems(tmp_path, f'kind = "{kind}"\ntolerence = 0')
