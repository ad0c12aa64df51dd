"""The options of `ctcore fit` that ask what the Explore page asks."""

from argparse import Namespace

from ctcore.analysis.exploring.own import own_subgroup
from ctcore.analysis.exploring.view import Ground, View, ground_of
from ctcore.analysis.record import Record
from ctcore.data.advice.doubts import subgroup_doubts
from ctcore.data.shaping.grammar import Vocabulary, parse_conditions
from ctcore.data.table import Table


def with_questions(record: Record, table: Table, arguments: Namespace) -> Record:
    """Every answer goes into the report."""
    if not arguments.subgroup:
        return record
    ground = ground_of(table, record.result)
    for view in [_own_subgroup(ground, text) for text in arguments.subgroup or ()]:
        record = record.showing(view, reported=True)
    return record


def _own_subgroup(ground: Ground, text: str) -> View:
    conditions = parse_conditions(text, Vocabulary.of(ground.table))
    doubts = subgroup_doubts(ground.table, ground.result.plan.roles, conditions)
    return own_subgroup(ground, conditions, doubts=doubts)
