from dataclasses import fields, is_dataclass

import pytest

from triod_fenicsx.storage import schema


def records(value):
    if isinstance(value, dict):
        return [record for each in value.values() for record in records(each)]
    return [value] if isinstance(value, schema.Record) else []


@pytest.mark.parametrize("record", records(vars(schema)), ids=lambda each: each.kind.__name__)
def test_no_field_of_a_record_is_left_out_of_the_checkpoint(record):
    kind = record.kind
    names = (
        [each.name for each in fields(kind) if each.init] if is_dataclass(kind) else kind._fields
    )
    assert set(record.attributes.values()) == set(names)
