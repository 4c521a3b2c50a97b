from django.db import migrations

from participants.signin.secrets import encrypt


def encrypt_secrets(apps, schema_editor):
    for factor in apps.get_model("mfa", "Authenticator").objects.all():
        for name in factor.data.keys() & {"secret", "seed"}:
            factor.data[name] = encrypt(factor.data[name])
        factor.save(update_fields=["data"])


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0003_service_accounts_and_scopes"),
        ("mfa", "0003_authenticator_type_uniq"),
    ]

    operations = [migrations.RunPython(encrypt_secrets)]
