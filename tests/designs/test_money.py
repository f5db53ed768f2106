"""Prices, a column of costs, and budgets in money."""

from pathlib import Path

import networkx as nx
import pytest
from helpers import cli

import physarum_hpc as physarum
from physarum_hpc import InputError, Study
from physarum_hpc.designs.budgets import Budget
from physarum_hpc.designs.options import DesignOptions
from physarum_hpc.designs.problem import DesignProblem
from physarum_hpc.designs.reading import read_for_design

EUROS = {"per_km": "2.5M", "currency": "eur"}


def amount(budget, price):
    """On a single link of 6 km."""
    network = {"length_unit": "m", "price": price}
    study = Study.from_networkx(nx.Graph([(0, 1, {"length": 6000})]), [(0, 1)], network=network)
    return Budget.parse(budget).amount(DesignProblem(read_for_design(study), DesignOptions()))


@pytest.mark.parametrize(
    ("budget", "euros"),
    [
        *((text, 2e8) for text in ("200M", "€200m", "200 million EUR", "0.2bn", "200,000,000", "EUR 2e8", 2e8, "80km")),
        ("750k", 7.5e5),
        ("2x", 3e7),
    ],
)
def test_budgets_in_money_as_users_write_them(budget, euros):
    assert amount(budget, EUROS) == pytest.approx(euros)


@pytest.mark.parametrize(
    ("budget", "price", "message"),
    [
        ("200M", None, r"is an amount of money, and the study has no price; give `network\.price"),
        ("$200M", None, "has no price"),
        ("1,500", None, "write a decimal point"),
        ("$200M", EUROS, "the study's costs are in EUR"),
        ("200m", EUROS, r"may be money or a length; write 200M for millions, or 0\.2km"),
        ("1,5M", EUROS, "write a decimal point"),
        (1, {"currency": "EUR"}, "needs `per_km`"),
        (1, {"per_km": 0}, r"network\.price\.per_km"),
        (1, {"per_km": 1, "currency": "euros"}, "a code of three letters"),
    ],
)
def test_what_is_not_plainly_money_is_refused(budget, price, message):
    with pytest.raises(InputError, match=message):
        amount(budget, price)


@pytest.mark.parametrize("options", [{}, {"separation": 0, "aim": "efficiency"}])
def test_a_price_changes_only_the_unit_of_the_costs(case, links, options):
    plain, priced = (
        physarum.design(case("island-town-moved-ashore", *price), ["least", budget], effort=0.02, **options)
        for price, budget in (([], 1800), (["network.price={per_km: 1048576, currency: USD}"], f"${1800 * 2**20}"))
    )
    assert priced.cost == pytest.approx(2**20 * plain.cost) and priced.robustness == pytest.approx(plain.robustness)
    assert sum(float(row["cost"]) for row in links(priced, 1)) == pytest.approx(priced.cost[1])
    assert "cost (USD)" in str(physarum.score(priced)) and "length (km)" in str(physarum.score(priced))


def test_a_column_of_costs_decides_and_lengths_stay_lengths(case):
    result = physarum.design(case("cost-column-ignored"), ["least", 1000000, "9.8M"], effort=0.05)
    assert result.cost == pytest.approx([8e5, 8e5, 9.8e6]) and 1 / result.efficiency == pytest.approx([16, 16, 10])
    assert "is a length, and the links' costs are money" in cli("design", "study.yaml", "--budget", "9km", status=2).err


@pytest.mark.parametrize(
    ("title", "cell", "keys", "expected"),
    [
        ("Cost (EUR)", "0", [], 4e5),
        ("construction_cost", "", ["network.price={per_km: 1000}"], 408e3),
        ("capex", "5", ["network.columns={cost: capex}"], 400005),
        ("cost", "", [], r"links\.csv:4: the link has no 'cost'"),
        ("cost", "-1", [], r"links\.csv:4: cost must not be negative"),
        ("cost_per_km", "5", [], r"'cost_per_km' may or may not be the whole cost.*columns: \{cost: none\}"),
        ("cost (M€)", "5", [], "may or may not be the whole cost"),
        ("cost_usd", "5", ["network.price={currency: EUR}"], r"is in USD, but network\.price is in EUR"),
    ],
)
def test_columns_of_costs_as_users_write_them(case, title, cell, keys, expected):
    study = case("cost-column-ignored", *keys)
    rows = f"from,to,length_km,{title}\nAlder,Birch,10,9000000\nAlder,Cedar,8,400000\nCedar,Birch,8,{cell}\n"
    Path("links.csv").write_text(rows, "utf-8")
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            physarum.design(study, "least")
    else:
        assert physarum.design(study, "least", effort=0.01).cost[0] == pytest.approx(expected)
