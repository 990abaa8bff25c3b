from fuzzytorch._runs.reproduce import asked_rows, load_paper


def test_a_case_is_named_in_full_or_without_its_brackets():
    paper = load_paper("nfisis")

    def picked(*cases):
        return [(paper.rows[place].table, paper.rows[place].case) for place in asked_rows(paper, ["21"], cases)]

    assert picked("NTSK") == [("21", "NTSK (RLS)"), ("21", "NTSK (wRLS)")]
    assert picked("NTSK (RLS)", "ePL") == [("21", "NTSK (RLS)"), ("21", "ePL")]
    assert len(picked()) == 16


def test_an_unknown_case_is_refused_with_those_of_the_table(cli, tmp_path):
    status, _, error = cli("reproduce", "paper=nfisis", "tables=21", "cases=NTKS")
    assert status == 2
    assert "NTSK" in error
    assert not list(tmp_path.iterdir())
