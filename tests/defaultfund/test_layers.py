from collections import Counter
from decimal import Decimal

import pytest

from defaultfund.queries.case_file import decided, standing_outcome
from defaultfund.queries.layers import Layers
from rulebook.editions import REMAINDER_OF
from rulebook.slices import at_risk
from tests.rulebook.builders import WORKED, worked
from tests.support import fund, make


@pytest.mark.parametrize("name", WORKED)
def test_layers_account_for_every_cent_of_the_waterfall(name):
    result = decided(worked(name))
    layers = Layers(result)
    charged = Counter()
    for entry in result.outcome.entries:
        charged[REMAINDER_OF.get(entry.step, entry.step), entry.payer] += entry.amount
    used = {
        (layer.id, payer.id): payer.used
        for layer in layers.all
        for payer in layers.by_payer(layer)
        if payer.used
    }
    assert used == charged
    for layer in layers.all:
        groups = layers.by_group(layer)
        assert sum(group.left for group in groups) == layer.left
        assert all(payer.left >= 0 for group in groups for payer in layers.by_payer(group))
    if not result.file.indemnity:
        survivors = [each for each in result.file.contributions if each.id != result.file.defaulted]
        cents = sum(at_risk(each, defaulted=False) for each in survivors)
        assert layers.survivors.size == Decimal(cents) / 100


def test_the_waterfall_opens_from_layer_to_group_to_member(db):
    source = worked(WORKED[0])
    case = fund.played(source)
    layers = Layers(standing_outcome(case))
    layer = layers.get("standard")
    group = layers.by_group(layer)[0]
    member = layers.by_payer(group)[0]
    address = f"/cases/{case.id}/fund/"
    for query, shown in {
        "": layer,
        "?layer=nonsense&group=x": layer,
        "?layer=standard": group,
        f"?layer=standard&group={group.id}": member,
    }.items():
        words = fund.words(make.staff(), address + query)
        assert shown.name in words
        assert f"{shown.size:,} {shown.used:,}" in words
        assert f"{shown.left:,}" in words
