"""No name in sql/ can bind two ways: a bare one is a common table expression, and nothing else."""

import json
import re

import pytest

from dayahead.resources import resource_folder


@pytest.fixture
def catalogue(warehouse):
    with warehouse.write():
        pass
    with warehouse.connect() as connection:
        yield connection


def nodes(tree):
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for child in tree.values() if isinstance(tree, dict) else tree:
            yield from nodes(child)


def ambiguous_names(catalogue, query):
    ours = """SELECT view_name FROM duckdb_views() WHERE NOT internal
        UNION SELECT function_name FROM duckdb_functions() WHERE NOT internal"""
    taken = {name for (name,) in catalogue.execute(ours).fetchall()}
    [(text,)] = catalogue.execute("SELECT json_serialize_sql(?::TEXT)", [query]).fetchall()
    tree = json.loads(text)
    assert not tree["error"], tree
    return taken & {
        node.get("table_name") or node.get("function_name")
        for node in nodes(tree)
        if not node.get("schema_name") and not node.get("schema")
    }


def test_every_relation_and_macro_is_named_with_its_schema(catalogue):
    views = catalogue.execute("SELECT sql FROM duckdb_views() WHERE NOT internal").fetchall()
    macros = "SELECT macro_definition, function_type FROM duckdb_functions() WHERE NOT internal"
    queries = [re.split(r"\bAS\b", sql, maxsplit=1)[1] for (sql,) in views]
    queries += [
        f"SELECT {body}" if kind == "macro" else body
        for body, kind in catalogue.execute(macros).fetchall()
    ]
    for folder in ("status", "verify"):
        queries += [path.read_text() for path in (resource_folder("sql") / folder).glob("*.sql")]
    assert len(queries) > 60
    assert {query: names for query in queries if (names := ambiguous_names(catalogue, query))} == {}


def test_a_bare_name_is_found_wherever_it_hides(catalogue):
    query = """WITH prices AS (FROM stored.prices)
        FROM prices, leaderboard_between(1, 2) WHERE zone IN (SELECT zone FROM forecasts)"""
    assert ambiguous_names(catalogue, query) == {"prices", "leaderboard_between", "forecasts"}
