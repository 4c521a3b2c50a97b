from participants.models import Person
from tests.support import make
from tests.support.server import closeout


def test_addstaff_refuses_a_weak_password_and_then_adds_an_operator(db, stack, tmp_path):
    def add(password):
        words = ["Olga@House.example", "--name", "Olga Example", "--data", tmp_path]
        return closeout("addstaff", *words, env=stack, input=f"{password}\n")

    refused = add("short")
    assert (refused.returncode, Person.objects.count()) == (2, 0)
    assert "too short" in refused.stderr
    assert "signs in as olga@house.example" in add(make.PASSWORD).stdout
    person = Person.objects.get()
    assert (person.is_operator, person.check_password(make.PASSWORD)) == (True, True)
