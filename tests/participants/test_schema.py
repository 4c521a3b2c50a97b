from django.core.management import call_command


def test_the_schema_is_valid_openapi_with_nothing_guessed_and_no_name_used_twice(tmp_path):
    file = tmp_path / "schema.yml"
    call_command("spectacular", "--validate", "--fail-on-warn", file=str(file))
    assert "/api/v1/appointments/" in file.read_text()
