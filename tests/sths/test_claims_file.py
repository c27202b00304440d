import pytest

from sths import InputError
from sths.studies.audit.claims_file import read_claims
from systems.library.published import CLAIMS_FILE


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "claims.csv").write_bytes(text.encode(encoding))
    return read_claims(tmp_path / "claims.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "case,best\r\nh4t3,40389.10\r\n",
        'Table 4\n\nCase , Best ($),\n,,\nH4T3 , "40,389.10" ,\n',
        "best;case\n40.389,10;h4t3\n",
        "case\tbest cost\nh4t3\t40\N{NO-BREAK SPACE}389,10 $\n",
        "| case | best |\n|---|--:|\n| h4t3 | 4.038910e4 |\n",
        "# case,best\ncase,best,mean\n# a remark, too\nh4t3,40389.10\n",
    ],
)
def test_forms_of_one_claim(tmp_path, text, encoding):
    (claim,) = read(tmp_path, text, encoding)
    assert (claim.case.name, claim.cost.value, claim.cost.rounding) == ("h4t3", 40389.1, 0.01)


def test_other_rows_settle_the_decimal_mark(tmp_path):
    claims = read(tmp_path, "case;best\nh4t3;40.389\nh4t3;40389,5\nh4t3;4,1e4")
    costs = [(claim.cost.value, claim.cost.rounding) for claim in claims]
    assert costs == [(40389, 1), (40389.5, 0.1), (41000, 1000)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("case;best\nh4t3;40,389", "line 2, column best: '40,389' could be 40.389 or 40389"),
        ("case;best\nh4t3;1.5\nh4t3;1,5\nh4t3;40.389", "line 4, column best: .* could be"),
        ("case,best\nh4t3,40,389.01", "line 2: has more cells"),
        ("case,best\n\nh4t3,", "line 3, column best: is empty"),
        ("case,best\nh4t3,nan", "line 2, column best: 'nan' is not a number"),
        ("case,best\nh4t33,1", "line 2, column case: .*Did you mean 'h4t3'"),
        ('case,best,method\nh4t3,1,"DE\nh4t3,2,GA', "line 2: check its quotes"),
        ("case,best,Best\nh4t3,1,2", "line 1: the column 'best' appears twice"),
        ("case,mean\nh4t3,1", "no header names the columns"),
        ("case,best\n", "no claims"),
    ],
)
def test_refusals_name_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=f"claims.csv: .*{message}"):
        read(tmp_path, text)


def test_the_bundled_claims_keep_their_digits():
    claims = read_claims(CLAIMS_FILE)
    printed = [line.split(",")[4] for line in CLAIMS_FILE.read_text().splitlines()[1:]]
    assert len(claims) == 193
    assert [claim.cost.text for claim in claims] == printed
