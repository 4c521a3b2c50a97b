import psycopg
import pytest
from django.db import connection

from core.db.backend.watchdog import PooledConnection
from core.db.precompiled import Precompiled
from participants.models import Firm, Person
from tests.support import make

pytestmark = pytest.mark.usefixtures("db")


def test_one_compilation_serves_every_value_and_each_gets_its_own_rows():
    builds = []

    @Precompiled
    def usernames(firm_id, *, but):
        builds.append(firm_id)
        return Person.objects.filter(firm=firm_id).exclude(id=but).values_list("username")

    alfa, odd, olga = make.person("ALFA"), make.person("O'%s"), make.staff("olga")
    assert usernames("ALFA", but=olga.id) == [(alfa.username,)]
    assert usernames("O'%s", but=olga.id) == [(odd.username,)]
    assert usernames("ALFA", but=alfa.id) == []
    assert len(builds) == 1
    assert usernames(None, but=alfa.id) == [("olga",)]


def test_a_set_narrows_the_rows_and_an_empty_one_gives_none():
    among = Precompiled(lambda ids: Firm.objects.filter(id__in=ids))
    alfa, bravo = make.firm("ALFA"), make.firm("BRAVO")
    assert (among({"ALFA"}), among({"BRAVO", "NOBODY"}), among(set())) == ([alfa], [bravo], [])


def test_any_text_can_be_in_a_set():
    odd = {'a","b', "back\\", "{NULL}", "NULL", " é ", "a"}
    for firm_id in (*odd, "b"):
        make.firm(firm_id)
    among = Precompiled(lambda ids: Firm.objects.filter(id__in=ids).values_list("id", flat=True))
    assert set(among(odd)) == odd


def test_a_query_that_changes_its_argument_is_refused():
    starting = Precompiled(lambda text: Firm.objects.filter(id__startswith=text))
    with pytest.raises(TypeError, match="as they are"):
        starting("AL")


def test_only_precompiled_queries_are_prepared():
    Precompiled(lambda city: Firm.objects.filter(city=city).values_list("postcode"))("Exampleton")
    list(Firm.objects.filter(city="Exampleton").values_list("street"))
    with connection.cursor() as cursor:
        cursor.execute("SELECT statement FROM pg_prepared_statements")
        selected = {statement.partition(" AS ")[0] for (statement,) in cursor}
    assert 'SELECT "participants_firm"."postcode"' in selected
    assert 'SELECT "participants_firm"."street"' not in selected


def test_nothing_is_prepared_behind_a_pooler_which_makes_up_process_ids(stack, monkeypatch):
    monkeypatch.setattr(psycopg.ConnectionInfo, "backend_pid", -1)
    with PooledConnection.connect(stack["DATABASE_URL"]) as pooled:
        assert pooled.prepare_threshold is None
