"""Expected values are worked out by hand, or are the examples of Excel's documentation."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

from engine.findings import ModelError
from engine.formulas import FormulaError, parse, rule_of
from tests.engine.formulas.samples import VALUES, in_compiled_loop, inputs_of, value_of

READ = {
    **dict.fromkeys(("2.5", "2,5", "=MIN(2.5, 3)", "250%", "=WENN(year>0;2,5;0)", "25e-1"), 2.5),
    **dict.fromkeys(("wenn(YEAR>0; 2.5; 0)", "IF(year>0,2.5,0)", "ABS(-2,5)", "MIN(2,5;3)"), 2.5),
    "-2^2": 4,
    "-year^2": 9,
    "0-2^2": -4,
    "2^3^2": 64,
    "2^-1": 0.5,
    "4^50%": 2,
    "(year + 1)%": 0.04,
    "2 + 3 * 4 - 6 / 2 / 3": 13,
    "(year > 2) + (year <> 3) * 10 + (1 = 1)": 2,
    "IF(single = 0, 7)": 7,
    "IF(single, 7)": 0,
    "IF(UND(WAHR; NICHT(FALSCH()); ODER(0; year)); 1; 2)": 1,
    "AND(5)": 1,
    "0.1 * 3 = 0.3": 1,
    "premiums_paid > premium_sum * (0.7 - 0.4)": 0,
    "1 + (0.1 * 3 * account - 0.3 * account > 0)": 1,
    "ROUND(2.5, 0) + ROUND(-0.5, 0) / 10": 2.9,
    "ROUND(1.005, 2)": 1.01,
    "ROUND(-1.475, 2)": -1.48,
    "RUNDEN(626,3; -3)": 1000,
    "ROUND(2.149, 1.9)": 2.1,
    "ROUND(2.149, 400)": 2.149,
    "MOD(-3, 2)": 1,
    "REST(3; -2)": -1,
    "MOD(7,3)": 1,
    "MOD(0.3, 0.1)": 0,
    "MAX(0,account)": 20000,
    "IF(year=1,500,0)": 0,
    "MIN(150,MAX(50,2%*account))": 150,
    "LOOKUP(year, {1, 3, 10}, {3%, 2%, 1%})": 0.02,
    "LOOKUP(year,{1;4},{5;6})": 5,
    "VERWEIS(term; {1; 3; 10}; {3%; 2%; 1,5%})": 0.015,
    "TIERS(account, {0, 15000, 50000}, {0.6%, 0.2%, 0.1%})": 100,
    "STAFFEL(-account; {0}; {1%})": 0,
    "\ufeff=\xa0−2\u202f%\r\n\t× account – 1\n": -401,
    "IF(year = 3, 1, 1 / (year - 3))": 1,
    "IF(1 > 0, 2, 1 / 0)": 2,
}
REFUSED = {
    "": "the formula is empty",
    "MIN(2,5)": "character 5 .* comma could separate",
    "MAX(account, 0,5)": "character 14 .* comma could separate",
    "MIN(account,1,500)": "comma could separate",
    "IF(account>15,000,1)": "comma could separate",
    "WENN(year>0,2,5)": "comma could separate",
    "LOOKUP(year, {1, 2,5}, {1, 2,5})": "comma could separate",
    "1,000": "could mean two things; write 1000 or",
    "MIN(account; 15.000)": "character 14 .* write 15000 or",
    "MIN(1.5; 2,5)": "decimal point, and another one has a decimal comma",
    "MIN(1, 2; 3)": "write either",
    "15 000": "without a mark between thousands",
    "IF(year > 1, , 2)": "a value on both sides",
    "__import__('os').system('true')": "character 12 .* cannot hold text",
    "1 if year else 2": "character 3 .* cannot stand here",
    "2 ** 3": r"write a power with \^",
    "year % 2": "character 8",
    "account.real": "character 8 .* no attributes",
    "1 +\n  acount": "line 2, character 3 .* did you mean account",
    "RUND(1, 2)": "did you mean R",
    "MIN + 1": "MIN needs its arguments",
    "ROUND(account)": "ROUND takes 2 arguments, and has 1",
    "MAX(1, 2": "at the end .* bracket is not closed",
    "3 < year < 10": "character 10 .* write a range as AND",
    "account / (2 - 2)": "character 9 .* divides by zero",
    "IF(year > 99, MOD(year, 0), 0)": "character 15 .* divides by zero",
    "0 ^ 0": "no finite value",
    "1e300 * 1e300": "too large",
    "LOOKUP(year, {1, 1}, {2, 3})": "must start above",
    "LOOKUP(year, {1, 2}, {3})": "has 2 tiers, but this list has 1",
    "LOOKUP(year, {1}, {term})": "only numbers",
    "MIN({1, 2})": "only LOOKUP and TIERS",
    "(" * 5000 + "1" + ")" * 5000: "character 51 .* nested at most 50",
    "1+" * 10**6 + "1": "at most 4,000 characters",
    "1+" * 400 + "1": "at most 300 names and numbers",
    "TIERS(" * 20 + "year" + ", {0, 1}, {1, 2})" * 20: "at most 300 names and numbers",
}


@pytest.mark.parametrize(("text", "value"), READ.items())
def test_it_is_read_as_excel_reads_it(text, value):
    assert value_of(text) == pytest.approx(value, rel=1e-14, abs=0)


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=lambda text: text[:30])
def test_it_is_refused_with_the_place(text, message):
    with pytest.raises(FormulaError, match=message):
        parse(text)


def test_a_name_can_be_ruled_out():
    with pytest.raises(FormulaError, match="account cannot be used"):
        parse("2% * Account", without=["account"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("MIN(5, 1 / year + 1 / account)", r"character 21 .* by zero where account is 0 and year"),
        ("IF(OR(account = 0, 1 / account > 1), 1, 2)", "divides by zero"),
        ("(account - 1) ^ 0.5", "no finite value where account is 0"),
        ("LOOKUP(account, {1}, {2})", "below the first tier"),
    ],
)
def test_a_failure_on_one_path_names_its_file_and_place(text, message):
    formula = parse(text, origin="tariff.toml, death.benefit")
    with pytest.raises(ModelError, match=f"^tariff.toml, death.benefit: at .*{message}"):
        rule_of(formula, "own").on(inputs_of(formula, account=np.array([4.0, 0.0])))


def test_the_compiled_loop_fails_only_in_the_branch_that_is_taken():
    formulas = [parse("IF(account = 0, 7, 8 / account)"), parse("MIN(1, 8 / account)")]
    guarded, bare = in_compiled_loop(formulas, {"account": np.array([4.0, 0.0])})[:, :2]
    assert guarded.tolist() == [2, 7] and bare[0] == 1 and np.isnan(bare[1])


def test_numbers_are_inputs_and_the_text_is_a_label():
    one, same, other = map(
        parse, ("MIN(5, 2% * account)", "=min(5;0,02*ACCOUNT)", "MIN(-1, 3*account)")
    )
    assert pickle.loads(pickle.dumps(one)).fingerprint == same.fingerprint != other.fingerprint
    versions = [rule_of(f, "own").version for f in (one, other, parse("MIN(5, 2 + account)"))]
    assert versions[0] == versions[1] != versions[2]


def test_one_number_can_be_changed():
    formula = parse("WENN(year>1;-0,5%*account;2,5)")
    assert formula.with_numbers({2: 0.007, 3: 1.025}) == "WENN(year>1, 0.7%*account, 1.025)"
    with pytest.raises(FormulaError, match="1 is 1, 2 is -0,5%, 3 is 2,5"):
        formula.with_numbers({4: 1})


def test_a_workbook_counts_a_comparison_as_a_number_in_excel_too():
    formula = parse("IF(year > 1, (year > 2) = 1, year < 3)")
    written = formula.written(dict.fromkeys(VALUES, "Y"), "ABCD")
    assert written == "IF(Y>A,1*(1*(Y>B)=C),1*(Y<D))"


def test_the_parser_is_imported_only_for_a_formula():
    code = "import sys, engine.formulas; assert not {'lark', 'numba'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
